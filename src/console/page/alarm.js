// The alarm's sound, and the controls that go with it.

import { byId } from "./dom.js";

const PITCH_HZ = 900;
const SWING_HZ = 200;
const SWINGS_PER_S = 2;
const VOLUME = 0.5;

const audio = new AudioContext();
/** The words of the alarm that is raised, and of the one that the crew have silenced. */
let raised = "";
let silenced = "";
/** @type {OscillatorNode[]} */
let siren = [];

/** An alarm with other words is another alarm, and sounds afresh. @param {string} text "" for none */
export function setAlarm(text) {
  if (text === raised) {
    return;
  }
  raised = text;
  silenced = "";
  if (raised) {
    // An open dialog would dim the alarm, and keep taps from Silence.
    byId("dialog").close();
  }
  update();
}

function update() {
  const isSounding = raised !== silenced;
  byId("alarm").hidden = !raised;
  byId("silence").disabled = !isSounding;
  byId("silence").textContent = isSounding ? "Silence" : "Silenced";
  byId("sound-off").hidden = audio.state === "running";
  if (isSounding && siren.length === 0) {
    startSiren();
  } else if (!isSounding) {
    stopSiren();
  }
}

/** One oscillator swings the other between two tones. Timers would be slowed in a background tab. */
function startSiren() {
  const tone = new OscillatorNode(audio, { type: "square", frequency: PITCH_HZ });
  const swing = new OscillatorNode(audio, { type: "square", frequency: SWINGS_PER_S });
  swing.connect(new GainNode(audio, { gain: SWING_HZ })).connect(tone.frequency);
  tone.connect(new GainNode(audio, { gain: VOLUME })).connect(audio.destination);
  siren = [tone, swing];
  for (const oscillator of siren) {
    oscillator.start();
  }
}

function stopSiren() {
  for (const oscillator of siren) {
    oscillator.stop();
  }
  siren = [];
}

// Or an iPad in silent mode would mute it.
if (navigator.audioSession) {
  navigator.audioSession.type = "playback";
}
// A browser plays nothing before a tap, and may take the sound away again while the screen is off.
for (const gesture of ["click", "keydown"]) {
  document.addEventListener(gesture, () => audio.resume(), { capture: true });
}
audio.onstatechange = update;
byId("silence").onclick = () => {
  silenced = raised;
  update();
};
update();
