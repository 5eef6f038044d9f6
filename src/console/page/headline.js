// The top line. An alarm stays on it until the daemon itself says that it is over.

import { setAlarm } from "./alarm.js";
import { byId, fill } from "./dom.js";

const LOST = "No contact with the ground station. It is not known what is on the aircraft.";
const LOST_IN_ALARM = "No contact with the ground station since.";
const LOST_IN_FLIGHT =
  "No contact with the ground station during a flight, so THE PUMP may not be stopped for you. " +
  "Switch it off yourself if you leave the mission.";

/** What the daemon last said. */
let lastAlarm = "";
let wasFlying = false;
/** The alarm on show, which may be the page's own. */
let shownAlarm = "";

/** @param {any} status */
export function showHeadline({ headline, vehicle, jobs }) {
  lastAlarm = headline.alarm ? headline.text : "";
  wasFlying = Boolean(vehicle?.armed) || jobs.some(({ state }) => state === "flying");
  if (lastAlarm) {
    showAlarm(lastAlarm);
  } else {
    showCalm(headline.level, headline.text);
  }
}

export function showLost() {
  showWithoutDaemon("lost", LOST);
}

export function showLocked() {
  showWithoutDaemon("waiting", "Enter this console's token.");
}

export function showAsking() {
  if (!shownAlarm) {
    showCalm("waiting", "Asking the ground station…");
  }
}

/** @param {string} level @param {string} text for when there was neither an alarm nor a flight */
function showWithoutDaemon(level, text) {
  if (lastAlarm) {
    showAlarm(`${lastAlarm} ${LOST_IN_ALARM}`);
  } else if (wasFlying) {
    showAlarm(LOST_IN_FLIGHT);
  } else {
    showCalm(level, text);
  }
}

/** @param {string} text */
function showAlarm(text) {
  shownAlarm = text;
  show("alarm", text);
}

/** @param {string} level @param {string} text */
function showCalm(level, text) {
  shownAlarm = "";
  show(level, text);
}

/** @param {string} level @param {string} text */
function show(level, text) {
  byId("top").dataset.level = level;
  fill("headline", text, () => [text]);
  setAlarm(shownAlarm);
}
