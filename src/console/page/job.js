// One job: its messages, actions, sorties and files.

import { showCalibration } from "./calibration.js";
import {
  askCrew,
  badge,
  button,
  byId,
  element,
  hectares,
  listItems,
  numberInput,
  numberOrNull,
  render,
  sendAction,
  sentence,
} from "./dom.js";
import { showMessages } from "./messages.js";
import { showSettings } from "./settings.js";

const MARK_REPLACES_RECORD =
  "swathe has recorded this sortie already, and your answer replaces that for good. Flown counts all of its passes " +
  "as sprayed. Not flown takes it out of the record, and its ground is sprayed again.";

const OPEN_STATES = ["planning", "ready", "blocked", "uploading", "uploaded", "flying", "unsure"];
const UPLOAD_LABELS = { waiting: "Upload", uploaded: "Upload again" };
/** Each is offered in its `states`. One with a `confirmation` asks first. */
const ACTIONS = [
  { route: "hold", label: "Hold", states: OPEN_STATES },
  { route: "release", label: "Release", states: ["held", "cancelled"] },
  {
    route: "replan",
    label: "Plan again",
    states: ["ready", "blocked", "uploaded", "held", "done", "rejected"],
  },
  {
    route: "cancel",
    label: "Cancel job",
    states: [...OPEN_STATES, "held", "rejected"],
    confirmation: "Nothing more of this job will be uploaded. A flight that is under way goes on.",
  },
  {
    route: "repeat",
    label: "Spray again",
    states: ["done", "cancelled"],
    confirmation: "This starts a new application: all of the job will be sprayed again.",
  },
];

/** @param {any} job @param {string[]} alerts the texts that the page shows already */
export function showJob(job, alerts) {
  const { id, name, state, error, doubts, warnings, sorties, files } = job;
  const progress = `${hectares(job.sprayed_m2)} of ${hectares(job.area_m2)} sprayed`;
  render("job-title", [name, state, progress], () => [
    name,
    badge(state),
    element("small", {}, job.area_m2 > 0 && sentence(progress)),
  ]);
  showMessages("job-messages", { error: [error], doubt: doubts, warning: warnings }, alerts);
  render("job-actions", [id, state, doubts], () => actionButtons(job));
  const rows = sorties.map((sortie) => [sortie.number, sortie.state, sortieFigures(sortie)]);
  render("sorties", [id, state, rows], () => sorties.map((sortie) => sortieRow(job, sortie)));
  const labelled = job.fields.filter(({ labels }) => Object.keys(labels).length > 0);
  const labels = labelled.map((field) => [field.name, field.labels]);
  render("field-labels", labels, () => labelled.map(fieldLabels));
  render("downloads", [id, files], () =>
    files.filter((file) => file !== "map.svg").map((file) => fileLink(job, file)),
  );
  byId("settings").hidden = !job.settings || job.fields.length === 0;
  byId("calibration").hidden = byId("settings").hidden;
  if (job.settings) {
    showSettings(job);
    showCalibration(job);
  }
}

/** A field's crop, which opens to all that its file says of it. @param {any} field @returns {Node} */
function fieldLabels({ name, crop, labels }) {
  const rows = Object.entries(labels).map(([heading, value]) => element("li", {}, `${heading}: ${value}`));
  const summary = element("summary", {}, crop ? `${name}: ${crop}` : name);
  return element("details", {}, summary, element("ul", {}, ...rows));
}

/** @param {any} job @returns {Node[]} */
function actionButtons({ id, state, doubts }) {
  const buttons = [];
  if (state === "ready") {
    buttons.push(button("Upload next sortie", () => sendAction("POST", "upload", { job: id }), "main"));
  }
  for (const action of ACTIONS.filter(({ states }) => states.includes(state))) {
    const acceptsDoubts = action.route === "release" && doubts.length > 0;
    buttons.push(actionButton(id, acceptsDoubts ? releaseDespiteDoubts(doubts) : action));
  }
  return buttons;
}

/** @param {string[]} doubts */
function releaseDespiteDoubts(doubts) {
  return {
    route: "release",
    label: "Accept doubts and release",
    confirmation: "Releasing accepts these doubts: the job will be uploaded and sprayed as it is planned.",
    details: [element("ul", { className: "messages" }, ...listItems("doubt", doubts))],
  };
}

/**
 * @param {number} id
 * @param {{route: string, label: string, confirmation?: string, details?: Node[]}} action
 * @returns {Node}
 */
function actionButton(id, { route, label, confirmation, details }) {
  return button(label, async () => {
    if (!confirmation || (await askCrew(confirmation, [label], details))) {
      sendAction("POST", `jobs/${id}/${route}`);
    }
  });
}

/** @param {any} sortie @returns {string} */
function sortieFigures({ litres, load_l, area_m2, minutes }) {
  const isFlown = load_l === null;
  if (isFlown) {
    return `${litres.toFixed(1)} L used · ${hectares(area_m2)}`;
  }
  return `Load ${load_l.toFixed(1)} L · ${hectares(area_m2)} · ${minutes.toFixed(0)} min`;
}

/** @param {any} job @param {any} sortie @returns {Node} */
function sortieRow(job, sortie) {
  const buttons = [];
  const uploadLabel = UPLOAD_LABELS[sortie.state];
  if (uploadLabel && ["ready", "uploaded"].includes(job.state)) {
    const choice = { job: job.id, sortie: sortie.number };
    buttons.push(button(uploadLabel, () => sendAction("POST", "upload", choice)));
  }
  buttons.push(button("Mark…", () => markSortie(job, sortie), sortie.state === "unsure" ? "main" : ""));
  const title = element("b", {}, `Sortie ${sortie.number}`);
  const figures = element("small", {}, sentence(sortieFigures(sortie)));
  const about = element("div", {}, title, badge(sortie.state), figures);
  return element("li", {}, about, element("div", { className: "buttons" }, ...buttons));
}

/** @param {any} job @param {any} sortie */
async function markSortie(job, { number, state }) {
  const litres = numberInput({});
  const subject =
    state === "unsure" ? `the part of sortie ${number} that is in question` : `sortie ${number}`;
  const litresLabel = element(
    "label",
    {},
    "Litres that the whole sortie used, if it was flown only in part",
    litres,
  );
  const isRecorded = ["flown", "interrupted"].includes(state);
  const details = isRecorded ? [element("p", {}, MARK_REPLACES_RECORD), litresLabel] : [litresLabel];
  const answer = await askCrew(`Was ${subject} flown?`, ["Not flown", "Flown"], details);
  if (answer) {
    const mark = { flown: answer === "Flown", litres: numberOrNull(litres) };
    sendAction("POST", `jobs/${job.id}/sorties/${number}/mark`, mark);
  }
}

/** @param {any} job @param {string} file @returns {Node} */
function fileLink(job, file) {
  const link = element("a", { className: "button", href: `/api/jobs/${job.id}/files/${file}` }, file);
  if (file.endsWith(".html") || file.endsWith(".txt")) {
    link.target = "_blank";
  } else {
    link.download = `${job.name}-${file}`;
  }
  return link;
}
