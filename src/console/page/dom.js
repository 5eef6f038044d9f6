// Builds the page's elements. Strings only ever become text nodes, never markup.

import { call, Refusal } from "./api.js";

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string | false | null)} children
 * @returns {any}
 */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

/** @param {string} label @param {() => unknown} onclick @param {string} [className] */
export const button = (label, onclick, className = "") =>
  element("button", { type: "button", className, onclick }, label);

/** @param {string} className @param {(string | null)[]} texts */
export const items = (className, texts) =>
  texts.filter(Boolean).map((text) => element("li", { className }, text));

/** @param {string} state */
export const badge = (state) => element("span", { className: `badge ${state}` }, state);

/** @param {number} squareMetres */
export const hectares = (squareMetres) => `${(squareMetres / 10000).toFixed(2)} ha`;

const shown = new Map();

/**
 * Rebuilds an element only when `data` has changed, so that a tap or a half-typed value is not lost.
 * @param {string} id @param {unknown} data @param {() => (Node | string)[]} build
 */
export function fill(id, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(id) !== key) {
    shown.set(id, key);
    byId(id).replaceChildren(...build());
  }
}

/**
 * Gives the choice that was tapped, or "" if the dialog was dismissed.
 * @param {string} text @param {string[]} choices @param {Node[]} [extra]
 * @returns {Promise<string>}
 */
export function choose(text, choices, extra = []) {
  const dialog = byId("dialog");
  const back = element("button", { value: "", formNoValidate: true }, choices.length ? "Back" : "Close");
  byId("dialog-text").textContent = text;
  byId("dialog-extra").replaceChildren(...extra);
  byId("dialog-buttons").replaceChildren(
    back,
    ...choices.map((value) => element("button", { value }, value)),
  );
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue);
  });
}

/** @param {unknown} error */
export function explain(error) {
  const lost = "The ground station did not answer. Check whether it took effect.";
  return choose(error instanceof Refusal ? `Not done: ${error.message}` : lost, []);
}

/** Calls the daemon, and tells the crew if that fails. @param {Parameters<typeof call>} request */
export const act = (...request) => call(...request).catch(explain);
