// Live playing. Every source of keys gives MIDI messages, and the server finds the chords in them.
import { byId, showCurve, viewNamed } from "./elements.js";
import { Instrument } from "./instrument.js";
import { Piano } from "./piano.js";
import { ask, oneAtATime } from "./server.js";

const [NOTE_OFF, NOTE_ON, CONTROL_CHANGE] = [0x80, 0x90, 0xb0];
const ON = 64; // a control's value, from here up
const FIRST_COMMAND = 120; // of the controls, such as to stop all notes
const VELOCITY = 80;

const view = viewNamed("live");
const piano = new Piano(byId("piano"), byId("hold"), (pitch, isDown, time) => {
  take(time, [isDown ? NOTE_ON : NOTE_OFF, pitch, VELOCITY]);
});
const instrument = new Instrument();

let messages = []; // each is its time and its three bytes

const update = oneAtATime(async () => {
  try {
    const { curve } = await ask("live", { messages });
    showCurve(byId("live-curve"), curve, true);
    byId("live-error").textContent = "";
  } catch (error) {
    byId("live-error").textContent = error.message;
  }
});

function take(time, [status, first, second]) {
  const kind = status & 0xf0;
  if (![NOTE_OFF, NOTE_ON, CONTROL_CHANGE].includes(kind)) return;
  const isDown = kind === NOTE_ON && second > 0;
  if (isDown && view.hidden) return;
  if (kind !== CONTROL_CHANGE) {
    piano.light(first, isDown);
    if (isDown && byId("sound").checked) instrument.press(first);
    else instrument.release(first);
  }
  if (kind === CONTROL_CHANGE && !isNews(status, first, second)) return;
  messages = [...messages, [time, status, first, second]].slice(-view.dataset.mostMessages);
  update();
}

// A pedal or a wheel sends a great many values, which would push the notes out. Only on and off count.
function isNews(status, control, value) {
  const last = messages.findLast((message) => message[1] === status && message[2] === control);
  return !last || control >= FIRST_COMMAND || (last[3] >= ON) !== (value >= ON);
}

async function connect() {
  const say = (words) => (byId("devices").textContent = words);
  if (!navigator.requestMIDIAccess) return say("This browser has no Web MIDI. Chrome, Edge and Firefox have.");
  const access = await navigator.requestMIDIAccess().catch(() => null);
  if (!access) return say("The browser did not allow MIDI. Allow it in this site's settings, and try again.");
  const listen = () => {
    const inputs = [...access.inputs.values()].filter((input) => input.state !== "disconnected");
    for (const input of inputs) input.onmidimessage = (event) => take(event.timeStamp ?? performance.now(), event.data);
    const names = inputs.map((input) => input.name).join(", ");
    say(inputs.length ? `Listening to ${names}.` : "No MIDI keyboard is plugged in yet.");
  };
  access.onstatechange = listen;
  listen();
}

// Where the browser has been told before that it may, it need not be asked again.
async function reconnect() {
  const permission = await navigator.permissions?.query({ name: "midi" }).catch(() => null);
  if (permission?.state === "granted") connect();
}

byId("connect").addEventListener("click", connect);
byId("lift").addEventListener("click", () => piano.letGo());
byId("restart").addEventListener("click", () => {
  piano.letGo();
  messages = [];
  update();
});
view.addEventListener("shown", reconnect);
view.addEventListener("shown", () => instrument.warmUp());
view.addEventListener("hidden", () => piano.letGo());
