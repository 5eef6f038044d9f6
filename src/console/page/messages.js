// Errors, doubts and warnings, the most serious first. The API repeats some sentences; the page does not.

import { element, render, sentence } from "./dom.js";

const LABELS = { doubt: "Doubt: " };

/**
 * @param {string} id
 * @param {{error: (string | null)[], doubt: string[], warning: string[]}} byKind
 * @param {string[]} shownAbove the texts that the page shows already
 * @returns {string[]} those, and the sentences of this list
 */
export function showMessages(id, byKind, shownAbove) {
  const shown = [...shownAbove];
  const rows = [];
  for (const kind of ["error", "doubt", "warning"]) {
    for (const text of byKind[kind]) {
      if (text && !shown.some((earlier) => earlier.includes(text))) {
        shown.push(text);
        rows.push({ kind, text });
      }
    }
  }
  render(id, rows, () => rows.map(messageRow));
  return shown;
}

/** @param {{kind: string, text: string}} message @returns {Node} */
function messageRow({ kind, text }) {
  const label = LABELS[kind];
  return element("li", { className: kind }, label && element("b", {}, label), sentence(text));
}
