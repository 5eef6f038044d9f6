// Keeps the page in step with the daemon, and blanks it as soon as it is not.

import { keepToken, Refusal, read } from "./api.js";
import { byId } from "./dom.js";
import { showJob } from "./job.js";
import { JobMap } from "./map.js";
import { addFiles, showHeadline, showStation } from "./station.js";

const POLL_MS = 500;
const AT_WORK = ["flying", "unsure", "uploading", "uploaded"];

const map = new JobMap();
/** @type {number | undefined} */
let chosen;
/** @type {Set<number> | undefined} */
let known;

/** The job last tapped or newly come; at first, the one that the aircraft works on. @param {any[]} jobs */
function jobToShow(jobs) {
  const newcomer = known && jobs.find(({ id }) => !known.has(id));
  known = new Set(jobs.map(({ id }) => id));
  const atWork = jobs.find(({ state }) => AT_WORK.includes(state));
  return (newcomer ?? jobs.find(({ id }) => id === chosen) ?? atWork ?? jobs.at(-1))?.id;
}

async function refresh() {
  const status = await read("status");
  const id = jobToShow(status.jobs);
  chosen = id;
  showStation(status, id, (tapped) => {
    chosen = tapped;
  });
  byId("unlock").hidden = true;
  byId("live").hidden = false;
  if (id !== undefined) {
    const [job, ground] = await Promise.all([read(`jobs/${id}`), read(`jobs/${id}/ground`)]);
    showJob(job);
    // The map may be rewritten between the two requests; the next round fetches it.
    await map.show(job, ground).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  }
  byId("job").hidden = id === undefined;
}

/** @param {string} level @param {string} text */
function blank(level, text) {
  showHeadline(level, text);
  byId("live").hidden = true;
  byId("transfer").hidden = true;
}

async function poll() {
  try {
    await refresh();
  } catch (error) {
    const isLocked = error instanceof Refusal && error.status === 401;
    byId("unlock").hidden = !isLocked;
    if (isLocked) {
      blank("waiting", "Enter this console's token.");
    } else {
      blank("lost", "No contact with the ground station. It is not known what is on the aircraft.");
    }
  }
  setTimeout(poll, POLL_MS);
}

byId("unlock").onsubmit = (event) => {
  event.preventDefault();
  keepToken(byId("token").value);
  byId("token").value = "";
};
byId("files").onchange = ({ target }) => {
  addFiles([...target.files]);
  target.value = "";
};
// A tablet that wakes must not show what was true when it fell asleep.
document.addEventListener("visibilitychange", () => blank("waiting", "Asking the ground station…"));
poll();
