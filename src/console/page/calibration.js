// The form that turns catches in a jug into the pump's flow curve.

import { request } from "./api.js";
import { describeCurve, likelySlips, neededFlow } from "./curve.js";
import { askCrew, byId, element, listItems, numberInput, render, sentence, showFailure } from "./dom.js";

const SIGNALS_US = [1250, 1500, 1750, 2000];
const CATCH_SECONDS = 30;
const SET_SPRAYER_BY_HAND =
  "With ArduCopter's own sprayer you set SPRAY_PUMP_RATE, and the top line names the value if it is wrong.";

/** @param {any} job */
export function showCalibration({ id, settings }) {
  const { flow_curve, pump } = settings.vehicle;
  byId("rate-note").textContent = rateNote(flow_curve, pump, neededFlow(settings.spray));
  byId("rate-note").className = flow_curve.length === 0 || pump === "relay" ? "unset" : "";
  byId("curve").hidden = flow_curve.length === 0;
  render("curve-line", flow_curve, () => [configLine(flow_curve)]);
  byId("catches").onsubmit = (event) => {
    event.preventDefault();
    submitCurve(id, settings);
  };
}

/** @param {number[][]} curve @param {string} pump @param {number} flow in L/min @returns {string} */
function rateNote(curve, pump, flow) {
  const setByHand = `It only works out the litres to load, so set the pump to give ${flow} L/min`;
  if (pump === "relay") {
    return `The rate does not set the pump, as a relay is only on or off. ${setByHand}.`;
  }
  if (curve.length === 0) {
    return `The rate does not set the pump. ${setByHand}, or calibrate it below.`;
  }
  if (pump === "sprayer") {
    return `The pump is calibrated. ${SET_SPRAYER_BY_HAND}`;
  }
  if (pump === "auto") {
    return `The pump is calibrated. On PX4 or with the script, swathe sets it. ${SET_SPRAYER_BY_HAND}`;
  }
  return "The pump is calibrated, and swathe sets it to give the rate.";
}

/** @param {number[][]} curve @returns {string} */
function configLine(curve) {
  const pairs = curve.map(([signal, flow]) => `[${signal}, ${flow}]`);
  return `flow_curve = [${pairs.join(", ")}]`;
}

/** The daemon checks the curve, and the rate against it. @param {number} id @param {any} settings */
async function submitCurve(id, settings) {
  const curve = measuredCurve();
  const status = byId("calibration-status");
  status.textContent = "";
  if (curve.length < 2) {
    status.textContent = "Fill in at least two rows.";
    return;
  }
  const meaning = describeCurve(curve, settings.spray);
  const slips = likelySlips(curve, settings.vehicle);
  if (slips.length > 0) {
    const details = [element("ul", { className: "messages" }, ...listItems("warning", slips))];
    if (!(await askCrew(`Check your figures. ${meaning}`, ["They are right"], details))) {
      return;
    }
  }
  try {
    await request("POST", `jobs/${id}/calibrate`, { flow_curve: curve });
    status.replaceChildren(sentence(`Every job now uses the curve. ${meaning}`));
  } catch (error) {
    showFailure(error);
  }
}

/** Rows that are not filled in are left out. @returns {number[][]} pairs of µs and L/min */
function measuredCurve() {
  const nozzles = byId("nozzles").valueAsNumber;
  const noFlowSignal = byId("no-flow-signal");
  const curve = noFlowSignal.value === "" ? [] : [[noFlowSignal.valueAsNumber, 0]];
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
  // The first row is the one with no flow.
  const row = index + 2;
  const inputs = [
    numberInput({ ariaLabel: `Signal ${row}`, min: 500, max: 2500, value: signalUs, required: true }),
    numberInput({ ariaLabel: `Seconds ${row}`, min: 5, value: CATCH_SECONDS, required: true }),
    numberInput({ ariaLabel: `Millilitres ${row}` }),
  ];
  return element("tr", {}, ...inputs.map((input) => element("td", {}, input)));
}

byId("catch-rows").append(...SIGNALS_US.map(catchRow));
