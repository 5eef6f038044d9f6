// The form that turns catches in a jug into the pump's flow curve.

import { call } from "./api.js";
import { byId, element, explain, fill } from "./dom.js";

const SIGNALS_US = [1000, 1250, 1500, 1750, 2000];
const SECONDS = 30;
const BY_HAND = "It only works out the litres to load, so set the pump to match";

/** @param {any} job */
export function showCalibration({ id, settings }) {
  const { flow_curve, pump } = settings.vehicle;
  byId("rate-note").textContent = rateNote(flow_curve, pump);
  byId("rate-note").className = flow_curve.length === 0 || pump === "relay" ? "unset" : "";
  byId("curve").hidden = flow_curve.length === 0;
  fill("curve-line", flow_curve, () => [configLine(flow_curve)]);
  byId("catches").onsubmit = (event) => {
    event.preventDefault();
    apply(id);
  };
}

/** @param {number[][]} curve @param {string} pump @returns {string} */
function rateNote(curve, pump) {
  if (pump === "relay") {
    return `The rate does not set the pump, as a relay is only on or off. ${BY_HAND}.`;
  }
  if (curve.length === 0) {
    return `The rate does not set the pump. ${BY_HAND}, or calibrate it below.`;
  }
  return "The pump is calibrated, and its flow is held to the rate.";
}

/** @param {number[][]} curve @returns {string} */
function configLine(curve) {
  const pairs = curve.map(([signal, flow]) => `[${signal}, ${flow}]`);
  return `flow_curve = [${pairs.join(", ")}]`;
}

/** The daemon checks the curve, and the rate against it. @param {number} id */
async function apply(id) {
  const curve = measuredCurve();
  const status = byId("calibration-status");
  status.textContent = "";
  if (curve.length < 2) {
    status.textContent = "Fill in the millilitres of at least two rows.";
    return;
  }
  try {
    await call("POST", `jobs/${id}/calibrate`, { flow_curve: curve });
    status.textContent = `Every job now uses the curve, which reaches ${Math.max(...curve.map(([, flow]) => flow))} L/min.`;
  } catch (error) {
    explain(error);
  }
}

/** Rows with no catch are left out. @returns {number[][]} pairs of µs and L/min */
function measuredCurve() {
  const nozzles = byId("nozzles").valueAsNumber;
  const curve = [];
  for (const row of byId("catch-rows").children) {
    const [signal, seconds, millilitres] = row.querySelectorAll("input");
    if (millilitres.value !== "") {
      const litresPerMinute = ((millilitres.valueAsNumber / 1000) * nozzles * 60) / seconds.valueAsNumber;
      curve.push([signal.valueAsNumber, Number(litresPerMinute.toFixed(3))]);
    }
  }
  return curve;
}

/** @param {number} signalUs @param {number} index @returns {Node} */
function catchRow(signalUs, index) {
  const columns = [
    { ariaLabel: `Signal ${index + 1}`, min: 500, max: 2500, value: signalUs, required: true },
    { ariaLabel: `Seconds ${index + 1}`, min: 5, value: SECONDS, required: true },
    { ariaLabel: `Millilitres ${index + 1}`, min: 0 },
  ];
  const kind = { type: "number", step: "any", inputMode: "decimal" };
  const cells = columns.map((column) => element("td", {}, element("input", { ...kind, ...column })));
  return element("tr", {}, ...cells);
}

byId("catch-rows").append(...SIGNALS_US.map(catchRow));
