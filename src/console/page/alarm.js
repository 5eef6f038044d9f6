// The alarm's sound, and the controls that go with it.

import { byId } from "./dom.js";

const PITCH_HZ = 900;
const PITCH_STEP_HZ = 200;
const CYCLES_PER_S = 2;
const VOLUME = 0.5;

const audio = new AudioContext();
/** Empty while there is no alarm. */
let alarmText = "";
let isSilenced = false;
/** @type {OscillatorNode[]} */
let siren = [];

/** An alarm with other words is another alarm, and sounds afresh. @param {string} text "" for none */
export function setAlarm(text) {
  if (text === alarmText) {
    return;
  }
  alarmText = text;
  isSilenced = false;
  if (alarmText) {
    // An open dialog would dim the alarm, and keep taps from Silence.
    byId("dialog").close();
  }
  updateSoundAndControls();
}

function updateSoundAndControls() {
  const isSounding = alarmText !== "" && !isSilenced;
  byId("alarm").hidden = !alarmText;
  byId("silence").disabled = !isSounding;
  byId("silence").textContent = isSounding ? "Silence" : "Silenced";
  byId("sound-off").hidden = audio.state === "running";
  if (isSounding && siren.length === 0) {
    startSiren();
  } else if (!isSounding) {
    stopSiren();
  }
}

/** One oscillator switches the other between two tones. Timers would be slowed in a background tab. */
function startSiren() {
  const tone = new OscillatorNode(audio, { type: "square", frequency: PITCH_HZ });
  const modulator = new OscillatorNode(audio, { type: "square", frequency: CYCLES_PER_S });
  modulator.connect(new GainNode(audio, { gain: PITCH_STEP_HZ })).connect(tone.frequency);
  tone.connect(new GainNode(audio, { gain: VOLUME })).connect(audio.destination);
  siren = [tone, modulator];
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

// Without this, an iPad in silent mode would mute the alarm.
if (navigator.audioSession) {
  navigator.audioSession.type = "playback";
}
// A browser plays nothing before a tap, and may take the sound away again while the screen is off.
for (const gesture of ["click", "keydown"]) {
  document.addEventListener(gesture, () => audio.resume(), { capture: true });
}
audio.onstatechange = updateSoundAndControls;
byId("silence").onclick = () => {
  isSilenced = true;
  updateSoundAndControls();
};
updateSoundAndControls();
