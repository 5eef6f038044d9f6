// The job's map, with pan and zoom, the aircraft and the ground that is done.
// The picture's units are local metres with y negated.

import { request } from "./api.js";
import { byId } from "./dom.js";

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const MIN_VIEW_WIDTH_M = 10;
/** How many times as wide as the whole job the view may be. */
const MAX_ZOOM_OUT = 8;
const WHEEL_ZOOM = 1.2;
const BUTTON_ZOOM = 1.6;
const MAX_SCALE_BAR_PX = 140;
const SYMBOL_PX = 15;
const AIRCRAFT_PX = 9;

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

export class JobMap {
  /** @type {SVGSVGElement | undefined} */ #picture;
  /** @type {Box | undefined} */ #fullView;
  /** @type {Box | undefined} */ #view;
  /** @type {Map<number, PointerEvent>} */ #fingers = new Map();
  #loaded = { id: 0, version: 0 };
  #drawnSprayedJson = "";
  #aircraft = svgElement("circle", { class: "aircraft" });

  constructor() {
    const frame = byId("map-picture");
    frame.onpointerdown = (event) => {
      frame.setPointerCapture(event.pointerId);
      this.#fingers.set(event.pointerId, event);
    };
    frame.onpointermove = (event) => this.#drag(event);
    frame.onlostpointercapture = (event) => this.#fingers.delete(event.pointerId);
    frame.onwheel = (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, this.#toPicture(event));
    };
    byId("zoom-in").onclick = () => this.#zoom(1 / BUTTON_ZOOM);
    byId("zoom-out").onclick = () => this.#zoom(BUTTON_ZOOM);
    byId("zoom-fit").onclick = () => this.#setView(this.#fullView);
    new ResizeObserver(() => this.#setView(this.#view)).observe(frame);
  }

  /** @param {any} job @param {any} ground */
  async show(job, ground) {
    const hasMap = job.files.includes("map.svg");
    if (hasMap && (job.id !== this.#loaded.id || job.version !== this.#loaded.version)) {
      await this.#load(job);
    }
    byId("map").hidden = !hasMap;
    byId("map").classList.toggle("outdated", job.state === "planning");
    if (hasMap) {
      this.#drawProgress(ground);
      this.#dimOtherSorties(job.sorties);
    }
  }

  /** Makes the sortie that is on the aircraft stand out, if there is one. @param {any[]} sorties */
  #dimOtherSorties(sorties) {
    const current = sorties.find(({ state }) => state === "uploaded" || state === "flying");
    for (const route of this.#picture.querySelectorAll(".sortie")) {
      const isOther = current !== undefined && Number(route.dataset.sortie) !== current.number;
      route.classList.toggle("other", isOther);
    }
  }

  /** @param {any} job */
  async #load({ id, version }) {
    const response = await request("GET", `jobs/${id}/files/map.svg`);
    const text = await response.text();
    this.#picture = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    const { x, y, width, height } = this.#picture.viewBox.baseVal;
    const wasZoomed = id === this.#loaded.id && this.#view !== this.#fullView;
    this.#fullView = { x, y, width, height };
    this.#loaded = { id, version };
    this.#drawnSprayedJson = "";
    this.#picture.append(this.#aircraft);
    byId("map-picture").replaceChildren(this.#picture);
    this.#setView(wasZoomed ? this.#view : this.#fullView);
  }

  /** @param {any} ground */
  #drawProgress({ aircraft, sprayed }) {
    this.#aircraft.style.display = aircraft ? "" : "none";
    if (aircraft) {
      this.#aircraft.setAttribute("transform", `translate(${aircraft[0]} ${-aircraft[1]})`);
    }
    const sprayedJson = JSON.stringify(sprayed);
    if (this.#drawnSprayedJson !== sprayedJson) {
      this.#drawnSprayedJson = sprayedJson;
      this.#picture.querySelector(".done").replaceChildren(...sprayed.map(swathPath));
    }
  }

  /** One finger pans; two also zoom about the one that stays put. @param {PointerEvent} event */
  #drag(event) {
    const before = this.#fingers.get(event.pointerId);
    if (!before) {
      return;
    }
    this.#fingers.set(event.pointerId, event);
    const other = [...this.#fingers.values()].find((finger) => finger !== event);
    if (other) {
      this.#zoom(spreadPx(before, other) / spreadPx(event, other), this.#toPicture(other));
    } else {
      const from = this.#toPicture(before);
      const to = this.#toPicture(event);
      this.#setView({ ...this.#view, x: this.#view.x + from.x - to.x, y: this.#view.y + from.y - to.y });
    }
  }

  /** @param {number} wanted above 1 shows more @param {{x: number, y: number}} [about] */
  #zoom(wanted, about) {
    const { x, y, width, height } = this.#view;
    const minFactor = MIN_VIEW_WIDTH_M / width;
    const maxFactor = (MAX_ZOOM_OUT * this.#fullView.width) / width;
    const factor = Math.min(Math.max(wanted, minFactor), maxFactor);
    const fixed = about ?? { x: x + width / 2, y: y + height / 2 };
    const corner = { x: fixed.x + (x - fixed.x) * factor, y: fixed.y + (y - fixed.y) * factor };
    this.#setView({ ...corner, width: width * factor, height: height * factor });
  }

  /** @param {MouseEvent} event @returns {DOMPoint} */
  #toPicture({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.#picture.getScreenCTM().inverse());
  }

  /** @param {Box | undefined} view */
  #setView(view) {
    const { clientWidth, clientHeight } = byId("map-picture");
    this.#view = view;
    if (!view || !clientWidth) {
      return;
    }
    this.#picture.setAttribute("viewBox", `${view.x} ${view.y} ${view.width} ${view.height}`);
    const metresPerPx = Math.max(view.width / clientWidth, view.height / clientHeight);
    // Symbols and names keep their size on the screen at any zoom.
    this.#picture.style.setProperty("--zoom", (SYMBOL_PX * metresPerPx) / Number(this.#picture.dataset.em));
    this.#aircraft.setAttribute("r", AIRCRAFT_PX * metresPerPx);
    showScaleBar(metresPerPx);
  }
}

/** The longest bar of 1, 2 or 5 times a power of ten that fits. @param {number} metresPerPx */
function showScaleBar(metresPerPx) {
  const maxMetres = MAX_SCALE_BAR_PX * metresPerPx;
  const power = 10 ** Math.floor(Math.log10(maxMetres));
  const multiple = [5, 2].find((candidate) => candidate * power <= maxMetres) ?? 1;
  const metres = multiple * power;
  byId("map-scale").textContent = `${metres} m`;
  byId("map-scale").style.width = `${metres / metresPerPx}px`;
}

/** Never 0, as it is divided by. @param {PointerEvent} one @param {PointerEvent} other */
function spreadPx(one, other) {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
}

/** @param {number[]} swath @returns {SVGElement} */
function swathPath([x1, y1, x2, y2, width]) {
  return svgElement("path", { d: `M${x1} ${-y1}L${x2} ${-y2}`, "stroke-width": width });
}

/** @param {string} tag @param {object} attributes @returns {SVGElement} */
function svgElement(tag, attributes) {
  const created = document.createElementNS(SVG_NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) {
    created.setAttribute(name, value);
  }
  return created;
}
