// The form that changes a job's rate, speeds, edge pass and bearings.

import { Refusal, request } from "./api.js";
import { byId, element, numberInput, numberOrNull, render, showFailure } from "./dom.js";

/** The daemon's refusals name settings, which the crew know by their controls. */
const CONTROL_NAMES = [
  [/^the change: /, ""],
  [/spray\.rate_l_per_ha/g, '"Rate"'],
  [/spray\.speed_mps/g, '"Speed"'],
  [/vehicle\.transit_speed_mps/g, '"Transit"'],
  [/spray\.edge_pass/g, '"Edge pass"'],
  [/fields\."?(.+?)"?\.bearing_deg/g, '"Bearing of $1"'],
];

/**
 * Each input has the job's present setting as its default. A bearing's input has its field's name.
 * @typedef {object} SettingsInputs
 * @property {HTMLInputElement} rate
 * @property {HTMLInputElement} speed
 * @property {HTMLInputElement} transit
 * @property {HTMLInputElement} edgePass
 * @property {HTMLInputElement[]} bearings
 */

/** @param {any} job */
export function showSettings({ id, settings, fields }) {
  const { rate_l_per_ha, speed_mps, edge_pass } = settings.spray;
  const bearings = fields.map(({ name }) => ({ name, degrees: settings.fields[name]?.bearing_deg }));
  const { transit_speed_mps } = settings.vehicle;
  const values = { rate_l_per_ha, speed_mps, transit_speed_mps, edge_pass, bearings };
  render("settings-inputs", [id, values], () => buildForm(id, values));
  showPlannedBearings(fields);
}

/** @param {number} id @param {any} values @returns {Node[]} */
function buildForm(id, { rate_l_per_ha, speed_mps, transit_speed_mps, edge_pass, bearings }) {
  const inputs = {
    rate: numberInput({ defaultValue: rate_l_per_ha, required: true }),
    speed: numberInput({ defaultValue: speed_mps, required: true }),
    transit: numberInput({ defaultValue: transit_speed_mps ?? "", placeholder: "as spraying" }),
    edgePass: element("input", { type: "checkbox", defaultChecked: edge_pass }),
    bearings: bearings.map(({ name, degrees }) =>
      numberInput({ name, defaultValue: degrees ?? "", max: 360 }),
    ),
  };
  byId("not-applied").hidden = true;
  byId("settings").onsubmit = (event) => {
    event.preventDefault();
    submitChanges(id, inputs);
  };
  return [
    element("label", {}, "Rate, L/ha", inputs.rate),
    element("label", {}, "Speed, m/s", inputs.speed),
    element("label", {}, "Transit, m/s", inputs.transit),
    element("label", {}, "Edge pass", inputs.edgePass),
    ...inputs.bearings.map((input) => element("label", {}, `Bearing of ${input.name}`, input)),
  ];
}

/** As placeholders, so that a new plan does not rebuild a form that is being filled in. @param {any[]} fields */
function showPlannedBearings(fields) {
  for (const input of byId("settings-inputs").querySelectorAll("input[name]")) {
    const field = fields.find(({ name }) => name === input.name);
    input.placeholder = `auto, ${field?.bearing_deg.toFixed(0)}°`;
  }
}

/** @param {number} id @param {SettingsInputs} inputs */
async function submitChanges(id, inputs) {
  try {
    await request("PATCH", `jobs/${id}/settings`, changedSettings(inputs));
    byId("not-applied").hidden = true;
  } catch (error) {
    if (error instanceof Refusal) {
      // What was typed stays, to be corrected, but must not look as if it were in use.
      byId("not-applied").hidden = false;
      error.message = withControlNames(error.message);
    }
    showFailure(error);
  }
}

/** @param {string} message @returns {string} */
function withControlNames(message) {
  let text = message;
  for (const [setting, control] of CONTROL_NAMES) {
    text = text.replace(setting, control);
  }
  return text;
}

/** Only what was changed, so that the rest still follows the sidecar. @param {SettingsInputs} inputs */
function changedSettings({ rate, speed, transit, edgePass, bearings }) {
  const changes = { spray: {}, fields: {} };
  if (isChanged(rate)) {
    changes.spray.rate_l_per_ha = rate.valueAsNumber;
  }
  if (isChanged(speed)) {
    changes.spray.speed_mps = speed.valueAsNumber;
  }
  if (isChanged(transit)) {
    changes.vehicle = { transit_speed_mps: numberOrNull(transit) };
  }
  if (edgePass.checked !== edgePass.defaultChecked) {
    changes.spray.edge_pass = edgePass.checked;
  }
  for (const bearing of bearings.filter(isChanged)) {
    changes.fields[bearing.name] = { bearing_deg: numberOrNull(bearing) };
  }
  return changes;
}

/** @param {HTMLInputElement} input */
function isChanged(input) {
  return input.value !== input.defaultValue;
}
