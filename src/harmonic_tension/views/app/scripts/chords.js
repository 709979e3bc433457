// A typed progression or a pasted song sheet: its curve, its sound, and ways to carry a progression on.
import { byId, make, scrollToChord, showCurve, showWarnings, viewNamed } from "./elements.js";
import { openSheet } from "./piece.js";
import { ask, oneAtATime, post } from "./server.js";
import { Target } from "./target.js";

const view = viewNamed("chords");
const typed = byId("typed");
const player = new Player([], markSounding, showStopped);

let good = ""; // the text whose curve is shown
let playing = null; // the button that started the sound
let starts = []; // the seconds of each chord that it plays
let onSheet = []; // for each chord, the one that shows it on a pasted sheet

const showError = (message) => (byId("chords-error").textContent = message);

const update = oneAtATime(async () => {
  const text = typed.value;
  const answer = text.trim() ? await ask("chords", { text }).catch((error) => ({ fault: error.message })) : {};
  if (text !== typed.value) return;
  showError(answer.fault ?? "");
  markFault(answer);
  typed.ariaInvalid = "fault" in answer;
  byId("onwards").disabled = "fault" in answer;
  if (!("fault" in answer)) showGood(text.trim() ? text : "", answer);
});

// The backdrop lies behind the text, to carry the mark and to give the box its height.
function markFault({ before = "", word = "" }) {
  const after = typed.value.slice(before.length + word.length);
  const mark = word ? make("mark", { textContent: word }) : "";
  byId("backdrop").replaceChildren(before, mark, `${after} `);
}

function showGood(text, { curve = "", next = "", sheet = "", drawn = [], warnings = [] }) {
  const place = [...byId("next").children].indexOf(document.activeElement);
  if (text !== good) byId("suggestions").replaceChildren();
  good = text;
  byId("results").hidden = !good;
  byId("starters").hidden = Boolean(good);
  byId("hear").disabled = !good;
  byId("save").disabled = !good;
  showCurve(byId("chords-curve"), curve, !sheet && typed.selectionStart === text.length);
  onSheet = drawn;
  byId("pasted").innerHTML = sheet;
  showWarnings(byId("sheet-warnings"), warnings);
  byId("editor").classList.toggle("has-sheet", Boolean(sheet));
  byId("as-piece").hidden = !sheet;
  byId("onwards").hidden = Boolean(sheet);
  byId("next").innerHTML = next;
  byId("next").children[place]?.focus();
}

function changed() {
  player.stop();
  markFault({});
  update();
}

const suggest = oneAtATime(async () => {
  const text = good;
  byId("suggestions").ariaBusy = true;
  const answer = await ask("suggestions", { text, target: target.values }).catch((error) => ({ error }));
  byId("suggestions").ariaBusy = false;
  if (text !== good) return;
  if (answer.error) byId("suggestions").replaceChildren(make("p", { className: "error", textContent: answer.error.message }));
  else byId("suggestions").innerHTML = answer.suggestions;
});

const target = new Target(byId("target"), suggest);

async function hear(button, text) {
  const wasPlaying = playing === button;
  player.stop();
  if (wasPlaying) return;
  playing = button;
  const { sounds } = await ask("sounds", { text });
  if (playing !== button) return;
  button.textContent = "Stop";
  starts = [...new Set(sounds.map(([start]) => start))];
  player.load(sounds);
  player.play(0, 1);
}

function markSounding(seconds) {
  const sounding = starts.findLastIndex((start) => start <= seconds);
  const bars = [...byId("chords-curve").querySelectorAll("rect")];
  if (bars[sounding]?.classList.contains("marked")) return;
  bars.forEach((bar, place) => bar.classList.toggle("marked", place === sounding));
  for (const chord of byId("pasted").querySelectorAll("[data-unit]")) {
    chord.classList.toggle("marked", Number(chord.dataset.unit) === onSheet[sounding]);
  }
  if (bars[sounding]) scrollToChord(byId("chords-curve"), sounding);
}

function showStopped() {
  if (playing) playing.textContent = "Play";
  playing = null;
  markSounding(-1);
}

async function save(text) {
  const file = await (await post("midi", { text })).blob();
  make("a", { href: URL.createObjectURL(file), download: "progression.mid" }).click();
}

async function press(button) {
  const { text, hear: heard, save: saved } = button.dataset;
  if (button === byId("hear") || heard) await hear(button, heard ?? good);
  if (button === byId("save") || saved) await save(saved ?? good);
  if (button === byId("suggest")) await suggest();
  if (button === byId("as-piece")) openSheet(good);
  if (text) {
    typed.value = text;
    if (button.parentElement !== byId("next")) typed.focus(); // the button is about to go
    changed();
  }
}

view.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button) press(button).catch((error) => showError(error.message));
});
view.addEventListener("hidden", () => player.stop());
typed.addEventListener("input", changed);
byId("length").addEventListener("change", () => {
  target.resize(Number(byId("length").value));
  suggest();
});
target.resize(Number(byId("length").value));
changed(); // a browser may have kept the text over a reload
