// The form that changes a job's rate, speed, edge pass and bearings.

import { call } from "./api.js";
import { byId, element, explain, fill } from "./dom.js";

/** @param {any} job */
export function showSettings({ id, settings, fields }) {
  const { rate_l_per_ha, speed_mps, edge_pass } = settings.spray;
  const bearings = fields.map(({ name }) => [name, settings.fields[name]?.bearing_deg ?? null]);
  fill("settings-inputs", [id, rate_l_per_ha, speed_mps, edge_pass, bearings], () => {
    const rate = numberInput(rate_l_per_ha, { required: true });
    const speed = numberInput(speed_mps, { required: true });
    const edge = element("input", { type: "checkbox", defaultChecked: edge_pass });
    const inputs = bearings.map(([name, fixed]) => [name, numberInput(fixed, { max: 360, name })]);
    byId("settings").onsubmit = (event) => {
      event.preventDefault();
      // Only what was changed, so that the rest still follows the sidecar.
      const patch = { spray: {}, fields: {} };
      if (isChanged(rate)) {
        patch.spray.rate_l_per_ha = rate.valueAsNumber;
      }
      if (isChanged(speed)) {
        patch.spray.speed_mps = speed.valueAsNumber;
      }
      if (edge.checked !== edge_pass) {
        patch.spray.edge_pass = edge.checked;
      }
      for (const [name, input] of inputs.filter(([, input]) => isChanged(input))) {
        patch.fields[name] = { bearing_deg: input.value === "" ? null : input.valueAsNumber };
      }
      call("PATCH", `jobs/${id}/settings`, patch).catch((error) => {
        // A value that was refused must not stand there as if it held.
        byId("settings").reset();
        explain(error);
      });
    };
    return [
      element("label", {}, "Rate, L/ha", rate),
      element("label", {}, "Speed, m/s", speed),
      element("label", {}, "Edge pass", edge),
      ...inputs.map(([name, input]) => element("label", {}, `Bearing of ${name}`, input)),
    ];
  });
  for (const input of byId("settings-inputs").querySelectorAll("input[name]")) {
    input.placeholder = `auto, ${fields.find(({ name }) => name === input.name)?.bearing_deg.toFixed(0)}°`;
  }
}

/** @param {number | null} value @param {object} properties @returns {HTMLInputElement} */
function numberInput(value, properties) {
  const kind = { type: "number", min: 0, step: "any", inputMode: "decimal" };
  return element("input", { ...kind, defaultValue: value ?? "", ...properties });
}

/** @param {HTMLInputElement} input */
const isChanged = (input) => input.value !== input.defaultValue;
