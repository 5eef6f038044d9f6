// Keeps the page in step with the daemon, and blanks it as soon as it is not.

import { getJson, Refusal, storeToken } from "./api.js";
import { byId } from "./dom.js";
import { showConnecting, showNoContact, showTokenNeeded, showTopLine } from "./headline.js";
import { showJob } from "./job.js";
import { JobMap } from "./map.js";
import { addFiles, showAlerts, showStation } from "./station.js";

const POLL_INTERVAL_MS = 500;
const ACTIVE_STATES = ["flying", "unsure", "uploading", "uploaded"];

const map = new JobMap();
/** @type {number | undefined} */
let selectedId;
/** The jobs of the last status. @type {Set<number> | undefined} */
let knownIds;

/**
 * A job that has just come; or else the one last selected, the one that the aircraft works on, or the last.
 * @param {any[]} jobs @returns {number | undefined} its id
 */
function jobToShow(jobs) {
  const added = knownIds && jobs.find(({ id }) => !knownIds.has(id));
  const selected = jobs.find(({ id }) => id === selectedId);
  const active = jobs.find(({ state }) => ACTIVE_STATES.includes(state));
  const job = added ?? selected ?? active ?? jobs.at(-1);
  return job?.id;
}

/** @param {number} id */
function selectJob(id) {
  selectedId = id;
}

async function refresh() {
  const status = await getJson("status");
  showTopLine(status);
  const alerts = showAlerts(status);
  const id = jobToShow(status.jobs);
  knownIds = new Set(status.jobs.map((job) => job.id));
  selectJob(id);
  showStation(status, id, selectJob);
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
    const [job, ground] = await Promise.all([getJson(`jobs/${id}`), getJson(`jobs/${id}/ground`)]);
    showJob(job, alerts);
    await map.show(job, ground);
  } catch (error) {
    // The job or its map may be replaced between two requests; the next round fetches it.
    if (error.status !== 404) {
      throw error;
    }
  }
}

function hideLiveData() {
  byId("live").hidden = true;
  byId("transfer").hidden = true;
}

async function poll() {
  try {
    await refresh();
  } catch (error) {
    const needsToken = error instanceof Refusal && error.status === 401;
    byId("unlock").hidden = !needsToken;
    hideLiveData();
    if (needsToken) {
      showTokenNeeded();
    } else {
      showNoContact();
    }
  }
  setTimeout(poll, POLL_INTERVAL_MS);
}

byId("unlock").onsubmit = (event) => {
  event.preventDefault();
  storeToken(byId("token").value);
  byId("token").value = "";
};
byId("files").onchange = ({ target }) => {
  addFiles([...target.files]);
  target.value = "";
};
// A tablet that wakes must not show what was true when it fell asleep.
document.addEventListener("visibilitychange", () => {
  hideLiveData();
  showConnecting();
});
poll();
