// The aircraft, the list of jobs and adding files.

import { call, Refusal } from "./api.js";
import { badge, byId, choose, element, explain, fill, hectares, items } from "./dom.js";
import { showMessages } from "./messages.js";

const AUTOPILOTS = { ardupilot: "ArduPilot", px4: "PX4" };
const PUMP_STATES = {
  off: "pump off",
  running: "pump RUNNING",
  by_hand: "pump RUNNING by hand",
  unknown: "pump not known",
};

/** @param {any} status @returns {string[]} the texts that are now on show */
export function showAlerts({ headline, problems, doubts, mission }) {
  const byKind = {
    error: problems,
    doubt: [...doubts, ...(mission?.doubts ?? [])],
    warning: mission?.warnings ?? [],
  };
  return showMessages("alerts", byKind, [headline.text]);
}

/** @param {any} status @param {number | undefined} chosen @param {(id: number) => void} onChoose */
export function showStation(status, chosen, onChoose) {
  const { transfer, notices, jobs } = status;
  Object.assign(byId("transfer"), {
    hidden: !transfer,
    max: transfer?.total ?? 1,
    value: transfer?.done ?? 0,
  });
  byId("aircraft").textContent = describeAircraft(status);
  fill("notices", notices, () => items("", notices));
  const rows = jobs.map((job) => [job.id, job.name, job.state, summarise(job)]);
  fill("jobs", [rows, chosen], () =>
    rows.map(([id, name, state, summary]) => {
      const properties = { type: "button", ariaPressed: id === chosen, onclick: () => onChoose(id) };
      const parts = [element("b", {}, name), badge(state), element("small", {}, summary)];
      return element("li", {}, element("button", properties, ...parts));
    }),
  );
}

/** @param {any} status @returns {string} */
function describeAircraft({ link, vehicle }) {
  if (!vehicle) {
    return `No aircraft on ${link.url}${link.problem ? `: ${link.problem}` : ""}`;
  }
  const parts = [
    `${AUTOPILOTS[vehicle.autopilot] ?? "Unknown autopilot"} on ${link.url}`,
    vehicle.armed ? `armed, mode ${vehicle.mode}` : "disarmed",
    PUMP_STATES[vehicle.pump],
    !vehicle.position && "no position",
    vehicle.armed && vehicle.position && `${vehicle.above_home_m.toFixed(0)} m above home`,
    vehicle.battery_pct !== null && `battery ${vehicle.battery_pct} %`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** @param {any} job @returns {string} */
function summarise(job) {
  const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
  const { doubts } = job;
  const warnings = job.warnings.filter((warning) => !doubts.includes(warning));
  const parts = [
    doubts.length > 0 && count(doubts.length, "doubt"),
    hectares(job.area_m2),
    job.sorties_left > 0 && `${count(job.sorties_left, "sortie")} left`,
    warnings.length > 0 && count(warnings.length, "warning"),
  ];
  return job.error ?? parts.filter(Boolean).join(" · ");
}

/** Largest first, so that terrain is there before its boundary is read. @param {File[]} files */
export async function addFiles(files) {
  const added = [];
  try {
    for (const file of files.sort((a, b) => b.size - a.size)) {
      byId("added").textContent = `Adding ${file.name}…`;
      if (await addFile(file)) {
        added.push(file.name);
      }
    }
  } catch (error) {
    explain(error);
  }
  byId("added").textContent = added.length ? `Added ${added.join(", ")}` : "";
}

/** @param {File} file @returns {Promise<boolean>} */
async function addFile(file) {
  const route = `inbox/${encodeURIComponent(file.name)}`;
  try {
    await call("PUT", route, file);
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 409)) {
      throw error;
    }
    if (!(await choose(`The inbox already has another ${file.name}.`, ["Replace it"]))) {
      return false;
    }
    await call("PUT", `${route}?replace=true`, file);
  }
  return true;
}
