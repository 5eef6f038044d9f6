// One job: its messages, actions, sorties and files.

import { showCalibration } from "./calibration.js";
import { act, badge, button, byId, choose, element, fill, hectares, items } from "./dom.js";
import { showMessages } from "./messages.js";
import { showSettings } from "./settings.js";

const OVERRULES =
  "swathe has recorded this sortie already, and your answer replaces that for good. Flown counts all of its passes " +
  "as sprayed. Not flown takes it out of the record, and its ground is sprayed again.";

const OPEN = ["planning", "ready", "blocked", "uploading", "uploaded", "flying", "unsure"];
const ACTIONS = [
  { route: "hold", label: "Hold", states: OPEN },
  { route: "release", label: "Release", states: ["held", "cancelled"] },
  {
    route: "replan",
    label: "Plan again",
    states: ["ready", "blocked", "uploaded", "held", "done", "rejected"],
  },
  {
    route: "cancel",
    label: "Cancel job",
    states: [...OPEN, "held", "rejected"],
    warning: "Nothing more of this job will be uploaded. A flight that is under way goes on.",
  },
  {
    route: "repeat",
    label: "Spray again",
    states: ["done", "cancelled"],
    warning: "This starts a new application: all of the job will be sprayed again.",
  },
];

/** @param {any} job @param {string[]} alerts the texts that the page shows already */
export function showJob(job, alerts) {
  const { id, name, state, error, doubts, warnings, sorties, files } = job;
  const done = `${hectares(job.sprayed_m2)} of ${hectares(job.area_m2)} sprayed`;
  fill("job-title", [name, state, done], () => [
    name,
    badge(state),
    element("small", {}, job.area_m2 > 0 && done),
  ]);
  showMessages("job-messages", { error: [error], doubt: doubts, warning: warnings }, alerts);
  fill("job-actions", [id, state, doubts], () => actionButtons(job));
  const rows = sorties.map((sortie) => [sortie.number, sortie.state, figures(sortie)]);
  fill("sorties", [id, state, rows], () => sorties.map((sortie) => sortieRow(job, sortie)));
  fill("downloads", [id, files], () =>
    files.filter((file) => file !== "map.svg").map((file) => link(job, file)),
  );
  byId("settings").hidden = !job.settings || job.fields.length === 0;
  byId("calibration").hidden = byId("settings").hidden;
  if (job.settings) {
    showSettings(job);
    showCalibration(job);
  }
}

/** @param {any} job @returns {Node[]} */
function actionButtons({ id, state, doubts }) {
  const buttons = [];
  if (state === "ready") {
    buttons.push(button("Upload next sortie", () => act("POST", "upload", { job: id }), "main"));
  }
  for (const action of ACTIONS.filter(({ states }) => states.includes(state))) {
    const acceptsDoubts = action.route === "release" && doubts.length > 0;
    buttons.push(actionButton(id, acceptsDoubts ? releaseDespite(doubts) : action));
  }
  return buttons;
}

/** @param {string[]} doubts */
function releaseDespite(doubts) {
  return {
    route: "release",
    label: "Accept doubts and release",
    warning: "Releasing accepts these doubts: the job will be uploaded and sprayed as it stands.",
    details: [element("ul", { className: "messages" }, ...items("doubt", doubts))],
  };
}

/**
 * @param {number} id
 * @param {{route: string, label: string, warning?: string, details?: Node[]}} action
 * @returns {Node}
 */
function actionButton(id, { route, label, warning, details }) {
  return button(label, async () => {
    if (!warning || (await choose(warning, [label], details))) {
      act("POST", `jobs/${id}/${route}`);
    }
  });
}

/** @param {any} sortie @returns {string} */
function figures({ litres, load_l, area_m2, minutes }) {
  return load_l === null
    ? `${litres.toFixed(1)} L used · ${hectares(area_m2)}`
    : `Load ${load_l.toFixed(1)} L · ${hectares(area_m2)} · ${minutes.toFixed(0)} min`;
}

/** @param {any} job @param {any} sortie @returns {Node} */
function sortieRow(job, sortie) {
  const label = { waiting: "Upload", uploaded: "Upload again" }[sortie.state];
  const canUpload = label && ["ready", "uploaded"].includes(job.state);
  const upload = () => act("POST", "upload", { job: job.id, sortie: sortie.number });
  const buttons = [
    canUpload && button(label, upload),
    button("Mark…", () => mark(job, sortie), sortie.state === "unsure" ? "main" : ""),
  ];
  const title = element("b", {}, `Sortie ${sortie.number}`);
  const about = element("div", {}, title, badge(sortie.state), element("small", {}, figures(sortie)));
  return element("li", {}, about, element("div", { className: "buttons" }, ...buttons));
}

/** @param {any} job @param {any} sortie */
async function mark(job, { number, state }) {
  const litres = element("input", { type: "number", min: 0, step: "any", inputMode: "decimal" });
  const subject =
    state === "unsure" ? `the part of sortie ${number} that is in question` : `sortie ${number}`;
  const partly = element(
    "label",
    {},
    "Litres that the whole sortie used, if it was flown only in part",
    litres,
  );
  const details = ["flown", "interrupted"].includes(state) ? [element("p", {}, OVERRULES), partly] : [partly];
  const answer = await choose(`Was ${subject} flown?`, ["Not flown", "Flown"], details);
  if (answer) {
    const verdict = { flown: answer === "Flown", litres: litres.value === "" ? null : litres.valueAsNumber };
    act("POST", `jobs/${job.id}/sorties/${number}/mark`, verdict);
  }
}

/** @param {any} job @param {string} file @returns {Node} */
function link(job, file) {
  const opening = /\.(html|txt)$/.test(file) ? { target: "_blank" } : { download: `${job.name}-${file}` };
  return element("a", { className: "button", href: `/api/jobs/${job.id}/files/${file}`, ...opening }, file);
}
