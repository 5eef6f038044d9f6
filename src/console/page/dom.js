// Builds the page's elements. Strings only ever become text nodes, never markup.

import { Refusal, request } from "./api.js";

/** @param {string} id @returns {any} */
export const byId = (id) => document.getElementById(id);

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string | false | null)} children those that are false, null or "" are left out
 * @returns {any}
 */
export function element(tag, properties, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children.filter(Boolean));
  return created;
}

/** A number with its unit, or with the word that says what it is. */
const QUANTITY =
  /((?:battery )?\d[\d.]* (?:L\/ha|L\/min|m\/s|m²|mL|min|ha|µs|L|m|s|%)(?!\p{L})|[Ss]ortie \d+)/u;

/**
 * The same text, in which no line breaks between a number and its unit.
 * @param {string} text @returns {Node}
 */
export function sentence(text) {
  // `split` puts what the pattern captures at the odd places.
  const parts = text
    .split(QUANTITY)
    .map((part, index) => (index % 2 === 1 ? element("span", { className: "quantity" }, part) : part));
  return element("span", {}, ...parts);
}

/** @param {string} label @param {() => unknown} onclick @param {string} [className] */
export const button = (label, onclick, className = "") =>
  element("button", { type: "button", className, onclick }, label);

/** @param {object} properties @returns {HTMLInputElement} */
export const numberInput = (properties) =>
  element("input", { type: "number", min: 0, step: "any", inputMode: "decimal", ...properties });

/** @param {HTMLInputElement} input @returns {number | null} */
export const numberOrNull = (input) => (input.value === "" ? null : input.valueAsNumber);

/** @param {string} className @param {(string | null)[]} texts */
export const listItems = (className, texts) =>
  texts.filter(Boolean).map((text) => element("li", { className }, sentence(text)));

/** @param {string} state */
export const badge = (state) => element("span", { className: `badge ${state}` }, state);

/** @param {number} squareMetres */
export const hectares = (squareMetres) => `${(squareMetres / 10000).toFixed(2)} ha`;

/** By element id, the JSON of the data that it was last built from. */
const renderedData = new Map();

/**
 * Rebuilds an element only when `data` has changed, so that a tap or a half-typed value is not lost.
 * @param {string} id @param {unknown} data @param {() => (Node | string)[]} build
 */
export function render(id, data, build) {
  const json = JSON.stringify(data);
  if (renderedData.get(id) !== json) {
    renderedData.set(id, json);
    byId(id).replaceChildren(...build());
  }
}

/**
 * Opens the dialog. Returns the choice that was tapped, or "" if the dialog was dismissed.
 * @param {string} text @param {string[]} choices @param {Node[]} [extra]
 * @returns {Promise<string>}
 */
export function askCrew(text, choices, extra = []) {
  const dialog = byId("dialog");
  const dismissLabel = choices.length > 0 ? "Back" : "Close";
  const dismiss = element("button", { value: "", formNoValidate: true }, dismissLabel);
  const choiceButtons = choices.map((choice) => element("button", { value: choice }, choice));
  byId("dialog-text").replaceChildren(sentence(text));
  byId("dialog-extra").replaceChildren(...extra);
  byId("dialog-buttons").replaceChildren(dismiss, ...choiceButtons);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue);
  });
}

/** @param {unknown} error */
export function showFailure(error) {
  const noAnswer = "swathe did not answer. Check whether the change took effect.";
  return askCrew(error instanceof Refusal ? `Not done: ${error.message}` : noAnswer, []);
}

/**
 * Calls the daemon, and tells the crew if that fails.
 * @param {string} method @param {string} route @param {object} [body]
 */
export async function sendAction(method, route, body) {
  try {
    await request(method, route, body);
  } catch (error) {
    showFailure(error);
  }
}
