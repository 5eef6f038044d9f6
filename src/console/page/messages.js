// Errors, doubts and warnings, the most serious first. The API repeats some sentences; the page does not.

import { element, render } from "./dom.js";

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
    for (const sentence of byKind[kind]) {
      if (sentence && !shown.some((text) => text.includes(sentence))) {
        shown.push(sentence);
        rows.push({ kind, sentence });
      }
    }
  }
  render(id, rows, () => rows.map(messageRow));
  return shown;
}

/** @param {{kind: string, sentence: string}} message @returns {Node} */
function messageRow({ kind, sentence }) {
  const label = LABELS[kind];
  return element("li", { className: kind }, label && element("b", {}, label), sentence);
}
