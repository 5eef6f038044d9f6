// The aircraft, the list of jobs and adding files.

import { Refusal, request } from "./api.js";
import { askCrew, badge, byId, element, hectares, listItems, render, sentence, showFailure } from "./dom.js";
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

/** @param {any} status @param {number | undefined} selectedId @param {(id: number) => void} onSelect */
export function showStation(status, selectedId, onSelect) {
  const { transfer, notices, jobs } = status;
  byId("transfer").hidden = !transfer;
  byId("transfer").max = transfer?.total ?? 1;
  byId("transfer").value = transfer?.done ?? 0;
  const aircraft = describeAircraft(status);
  render("aircraft", aircraft, () => [sentence(aircraft)]);
  render("notices", notices, () => listItems("", notices));
  const rows = jobs.map((job) => ({
    id: job.id,
    name: job.name,
    state: job.state,
    summary: describeJob(job),
    isSelected: job.id === selectedId,
  }));
  render("jobs", rows, () => rows.map((row) => jobRow(row, onSelect)));
}

/**
 * @param {{id: number, name: string, state: string, summary: string, isSelected: boolean}} row
 * @param {(id: number) => void} onSelect
 * @returns {Node}
 */
function jobRow({ id, name, state, summary, isSelected }, onSelect) {
  const properties = { type: "button", ariaPressed: isSelected, onclick: () => onSelect(id) };
  const parts = [element("b", {}, name), badge(state), element("small", {}, sentence(summary))];
  return element("li", {}, element("button", properties, ...parts));
}

/** @param {any} status @returns {string} */
function describeAircraft({ link, vehicle: aircraft }) {
  if (!aircraft) {
    const cause = link.problem ? `: ${link.problem}` : "";
    return `No aircraft on ${link.url}${cause}`;
  }
  const parts = [
    `${AUTOPILOTS[aircraft.autopilot] ?? "Unknown autopilot"} on ${link.url}`,
    aircraft.armed ? `armed, mode ${aircraft.mode}` : "disarmed",
    PUMP_STATES[aircraft.pump],
  ];
  if (!aircraft.position) {
    parts.push("no position");
  } else if (aircraft.armed) {
    parts.push(`${aircraft.above_home_m.toFixed(0)} m above home`);
  }
  if (aircraft.battery_pct !== null) {
    parts.push(`battery ${aircraft.battery_pct} %`);
  }
  return parts.join(" · ");
}

/** @param {any} job @returns {string} */
function describeJob({ error, doubts, warnings, area_m2, sorties_left }) {
  if (error) {
    return error;
  }
  const parts = [];
  if (doubts.length > 0) {
    parts.push(counted(doubts.length, "doubt"));
  }
  parts.push(hectares(area_m2));
  if (sorties_left > 0) {
    parts.push(`${counted(sorties_left, "sortie")} left`);
  }
  const otherWarnings = warnings.filter((warning) => !doubts.includes(warning));
  if (otherWarnings.length > 0) {
    parts.push(counted(otherWarnings.length, "warning"));
  }
  return parts.join(" · ");
}

/** @param {number} count @param {string} noun @returns {string} */
function counted(count, noun) {
  return count === 1 ? `1 ${noun}` : `${count} ${noun}s`;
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
    showFailure(error);
  }
  byId("added").textContent = added.length ? `Added ${added.join(", ")}` : "";
}

/** @param {File} file @returns {Promise<boolean>} false if the crew keep the file that is there */
async function addFile(file) {
  const route = `inbox/${encodeURIComponent(file.name)}`;
  try {
    await request("PUT", route, file);
  } catch (error) {
    const isNameTaken = error instanceof Refusal && error.status === 409;
    if (!isNameTaken) {
      throw error;
    }
    const answer = await askCrew(`The inbox already has another ${file.name}.`, ["Replace it"]);
    if (!answer) {
      return false;
    }
    await request("PUT", `${route}?replace=true`, file);
  }
  return true;
}
