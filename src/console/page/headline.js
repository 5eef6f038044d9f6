// The top line. An alarm stays on it until the daemon itself reports that it is over.

import { setAlarm } from "./alarm.js";
import { byId, render, sentence } from "./dom.js";

const NO_CONTACT = "No contact with swathe. It is not known what is on the aircraft.";
const NO_CONTACT_IN_ALARM = "No contact with swathe since then.";
const NO_CONTACT_IN_FLIGHT =
  "No contact with swathe during a flight, so THE PUMP may not be stopped for you. " +
  "Switch it off yourself if you leave the mission.";

/** From the daemon's last status. */
let lastAlarm = "";
let wasFlying = false;
/** The alarm on show, which may be the page's own. */
let shownAlarm = "";

/** @param {any} status */
export function showTopLine({ headline, vehicle, jobs }) {
  lastAlarm = headline.alarm ? headline.text : "";
  wasFlying = Boolean(vehicle?.armed) || jobs.some(({ state }) => state === "flying");
  if (lastAlarm) {
    showAlarm(lastAlarm);
  } else {
    showWithoutAlarm(headline.level, headline.text);
  }
}

export function showNoContact() {
  showWithoutDaemon("lost", NO_CONTACT);
}

export function showTokenNeeded() {
  showWithoutDaemon("waiting", "Enter this console's token.");
}

export function showConnecting() {
  if (!shownAlarm) {
    showWithoutAlarm("waiting", "Connecting to swathe…");
  }
}

/** @param {string} level @param {string} text for when there was neither an alarm nor a flight */
function showWithoutDaemon(level, text) {
  if (lastAlarm) {
    showAlarm(`${lastAlarm} ${NO_CONTACT_IN_ALARM}`);
  } else if (wasFlying) {
    showAlarm(NO_CONTACT_IN_FLIGHT);
  } else {
    showWithoutAlarm(level, text);
  }
}

/** @param {string} text */
function showAlarm(text) {
  shownAlarm = text;
  showLine("alarm", text);
}

/** @param {string} level @param {string} text */
function showWithoutAlarm(level, text) {
  shownAlarm = "";
  showLine(level, text);
}

/** @param {string} level @param {string} text */
function showLine(level, text) {
  byId("top").dataset.level = level;
  render("headline", text, () => [sentence(text)]);
  setAlarm(shownAlarm);
}
