// The job's map, with pan and zoom, the aircraft and the ground that is done.
// The picture's units are local metres with y negated.

import { call } from "./api.js";
import { byId } from "./dom.js";

const SVG = "http://www.w3.org/2000/svg";
const NARROWEST_M = 10;
const SYMBOL_PX = 15;
const AIRCRAFT_PX = 9;

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

export class JobMap {
  /** @type {SVGSVGElement | undefined} */ #picture;
  /** @type {Box | undefined} */ #whole;
  /** @type {Box | undefined} */ #view;
  /** @type {Map<number, PointerEvent>} */ #fingers = new Map();
  #loaded = { id: 0, version: 0 };
  #drawn = "";
  #aircraft = shape("circle", { class: "aircraft" });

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
      this.#zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, this.#placeOf(event));
    };
    byId("zoom-in").onclick = () => this.#zoom(1 / 1.6);
    byId("zoom-out").onclick = () => this.#zoom(1.6);
    byId("zoom-fit").onclick = () => this.#look(this.#whole);
    new ResizeObserver(() => this.#look(this.#view)).observe(frame);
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
      this.#drawGround(ground);
      const current = job.sorties.find(({ state }) => state === "uploaded" || state === "flying");
      for (const route of this.#picture.querySelectorAll(".sortie")) {
        route.classList.toggle("other", Boolean(current) && Number(route.dataset.sortie) !== current.number);
      }
    }
  }

  /** @param {any} job */
  async #load({ id, version }) {
    const text = await (await call("GET", `jobs/${id}/files/map.svg`)).text();
    this.#picture = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
    const { x, y, width, height } = this.#picture.viewBox.baseVal;
    const wasZoomed = id === this.#loaded.id && this.#view !== this.#whole;
    this.#whole = { x, y, width, height };
    this.#loaded = { id, version };
    this.#drawn = "";
    this.#picture.append(this.#aircraft);
    byId("map-picture").replaceChildren(this.#picture);
    this.#look(wasZoomed ? this.#view : this.#whole);
  }

  /** @param {any} ground */
  #drawGround({ aircraft, sprayed }) {
    this.#aircraft.style.display = aircraft ? "" : "none";
    if (aircraft) {
      this.#aircraft.setAttribute("transform", `translate(${aircraft[0]} ${-aircraft[1]})`);
    }
    if (this.#drawn !== JSON.stringify(sprayed)) {
      this.#drawn = JSON.stringify(sprayed);
      const band = ([x1, y1, x2, y2, width]) =>
        shape("path", { d: `M${x1} ${-y1}L${x2} ${-y2}`, "stroke-width": width });
      this.#picture.querySelector(".done").replaceChildren(...sprayed.map(band));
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
      const spread = (finger) =>
        Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
      this.#zoom(spread(before) / spread(event), this.#placeOf(other));
    } else {
      const [from, to] = [this.#placeOf(before), this.#placeOf(event)];
      this.#look({ ...this.#view, x: this.#view.x + from.x - to.x, y: this.#view.y + from.y - to.y });
    }
  }

  /** @param {number} wanted above 1 shows more @param {{x: number, y: number}} [about] */
  #zoom(wanted, about) {
    const { x, y, width, height } = this.#view;
    const factor = Math.min(Math.max(wanted, NARROWEST_M / width), (8 * this.#whole.width) / width);
    const fixed = about ?? { x: x + width / 2, y: y + height / 2 };
    const corner = { x: fixed.x + (x - fixed.x) * factor, y: fixed.y + (y - fixed.y) * factor };
    this.#look({ ...corner, width: width * factor, height: height * factor });
  }

  /** @param {MouseEvent} event @returns {DOMPoint} */
  #placeOf({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.#picture.getScreenCTM().inverse());
  }

  /** @param {Box | undefined} view */
  #look(view) {
    const { clientWidth, clientHeight } = byId("map-picture");
    this.#view = view;
    if (!view || !clientWidth) {
      return;
    }
    this.#picture.setAttribute("viewBox", `${view.x} ${view.y} ${view.width} ${view.height}`);
    const pixel = Math.max(view.width / clientWidth, view.height / clientHeight);
    this.#picture.style.setProperty("--zoom", (SYMBOL_PX * pixel) / Number(this.#picture.dataset.em));
    this.#aircraft.setAttribute("r", AIRCRAFT_PX * pixel);
    const power = 10 ** Math.floor(Math.log10(140 * pixel));
    const metres = power * ([5, 2].find((factor) => factor * power <= 140 * pixel) ?? 1);
    byId("map-scale").textContent = `${metres} m`;
    byId("map-scale").style.width = `${metres / pixel}px`;
  }
}

/** @param {string} tag @param {object} attributes @returns {SVGElement} */
function shape(tag, attributes) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, value);
  }
  return made;
}
