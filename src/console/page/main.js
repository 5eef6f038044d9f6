// Keeps the page in step with the daemon, and blanks it as soon as it is not.

import { keepToken, Refusal, read } from "./api.js";
import { byId } from "./dom.js";
import { showAsking, showHeadline, showLocked, showLost } from "./headline.js";
import { showJob } from "./job.js";
import { JobMap } from "./map.js";
import { addFiles, showAlerts, showStation } from "./station.js";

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
  showHeadline(status);
  const alerts = showAlerts(status);
  const id = jobToShow(status.jobs);
  chosen = id;
  showStation(status, id, (tapped) => {
    chosen = tapped;
  });
  byId("unlock").hidden = true;
  byId("live").hidden = false;
  if (id !== undefined) {
    await refreshJob(id, alerts);
  }
  byId("job").hidden = id === undefined;
}

/** @param {number} id @param {string[]} alerts */
async function refreshJob(id, alerts) {
  try {
    const [job, ground] = await Promise.all([read(`jobs/${id}`), read(`jobs/${id}/ground`)]);
    showJob(job, alerts);
    await map.show(job, ground);
  } catch (error) {
    // The job or its map may be replaced between two requests; the next round fetches it.
    if (error.status !== 404) {
      throw error;
    }
  }
}

function blank() {
  byId("live").hidden = true;
  byId("transfer").hidden = true;
}

async function poll() {
  try {
    await refresh();
  } catch (error) {
    const isLocked = error instanceof Refusal && error.status === 401;
    byId("unlock").hidden = !isLocked;
    blank();
    if (isLocked) {
      showLocked();
    } else {
      showLost();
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
document.addEventListener("visibilitychange", () => {
  blank();
  showAsking();
});
poll();
