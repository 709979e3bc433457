const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [curve, score, cursor, button, byHarmony] = ["curve", "score", "cursor", "play", "by-harmony"].map(byId);
const columns = curve.querySelectorAll("rect");
const unknown = new Set(data.unknown);
const last = data.onset.length - 1;
const withCues = byId("with-cues");
// An engraved score shows a repeat once, so several units that are played may share one that is drawn.
const drawn = data.drawn ?? data.onset.map((_, unit) => unit);
const playingsOf = [];
drawn.forEach((place, unit) => (playingsOf[place] ??= []).push(unit));

function findNotes() {
  const found = data.onset.map(() => []);
  for (const note of score.querySelectorAll("[data-unit]")) {
    for (const unit of playingsOf[note.dataset.unit] ?? []) found[unit].push(note);
  }
  return found;
}

let notesOf = findNotes();
let shown = -1; // the unit that is marked
let chosen = 0; // the unit that playing and the keys start from

// The last place in an ascending list whose value is at most `value`.
function placeOf(list, value) {
  let [low, high] = [0, list.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (list[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

const clock = (seconds) => `${Math.floor(seconds / 60)}:${(Math.floor((seconds % 60) * 10) / 10).toFixed(1).padStart(4, "0")}`;
const make = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });

// What a musician reads first: where the chord is, how tense it is, and what it is in the key.
function headline(unit) {
  const harmony = data.harmony[unit];
  const words = [data.bars ? `Bar ${data.bars.number[data.bar[unit]]}` : clock(data.seconds[unit])];
  if (data.bars && data.performed) words.push(clock(data.seconds[unit]));
  if (data.percentile[unit] !== null) words.push(`percentile ${data.percentile[unit]}`);
  const { chord, numeral, key } = data.harmonies;
  words.push(`harmony ${chord[harmony]}, ${numeral[harmony]} in ${key[harmony]}`);
  if (unit in data.cadence) words.push(data.cadence[unit]);
  const line = make("div", ` · ${words.join(" · ")}`);
  line.prepend(make("strong", data.chord[unit]));
  return line;
}

function details(unit) {
  const words = [data.reasons[data.reason[unit]]];
  if (unknown.has(unit)) words.push("new to the model");
  const ofHarmony = data.harmonies.percentile[data.harmony[unit]];
  const ofBar = data.bars?.percentile[data.bar[unit]] ?? null;
  if (ofHarmony !== null) words.push(`harmony's percentile ${ofHarmony}`);
  if (ofBar !== null) words.push(`bar's ${ofBar}`);
  if (data.tension[unit] !== null) words.push(`tension ${data.tension[unit].toFixed(3)}`);
  return Object.assign(make("div", words.join(" · ")), { className: "faint" });
}

const largestPart = Math.max(...data.parts.map(([, values]) => values.reduce((most, v) => Math.max(most, Math.abs(v)), 0.01)));

// Each part as a number and a bar, which runs right for more tension and left for less.
function partsOf(unit) {
  return data.parts.flatMap(([name, values]) => {
    const value = values[unit];
    if (value === null) return [];
    const [part, track, bar] = [make("span", name), make("i"), make("b")];
    const width = (50 * Math.abs(value)) / largestPart;
    Object.assign(bar.style, { left: `${value < 0 ? 50 - width : 50}%`, width: `${width}%` });
    bar.style.background = value < 0 ? "#1f1f8a" : "#e66218";
    track.append(bar);
    part.append(track, `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`);
    return [part];
  });
}

function show(unit) {
  if (unit === shown) return;
  const marks = (place) => (place < 0 ? [] : [...notesOf[place], columns[data.bar[place]]]);
  for (const element of marks(shown)) element.classList.remove("marked");
  for (const element of marks(unit)) element.classList.add("marked");
  shown = unit;
  byId("readout").replaceChildren(headline(unit), " ", details(unit));
  byId("parts").replaceChildren(...partsOf(unit));
  for (const needle of document.querySelectorAll(".needle")) needle.style.left = `${(100 * data.onset[unit]) / data.end}%`;
  for (const cue of document.querySelectorAll("[data-cue]")) cue.textContent = data.cues[cue.dataset.cue]?.[unit]?.toFixed(1) ?? "";
  curve.setAttribute("aria-valuenow", unit);
  curve.setAttribute("aria-valuetext", byId("readout").textContent);
  placeCursor();
}

function placeCursor() {
  const note = notesOf[shown][0];
  cursor.hidden = !note;
  if (!note) return;
  const head = (note.querySelector(".notehead") ?? note).getBoundingClientRect();
  const system = (note.closest(".system") ?? note).getBoundingClientRect();
  const origin = score.getBoundingClientRect();
  cursor.style.left = `${head.left - origin.left + score.scrollLeft - 4}px`;
  cursor.style.width = `${Math.min(head.width, 14) + 8}px`;
  cursor.style.top = `${system.top - origin.top}px`;
  cursor.style.height = `${system.height}px`;
}

function reveal() {
  if (cursor.hidden) return;
  const box = cursor.getBoundingClientRect();
  const header = document.querySelector("header").offsetHeight;
  if (box.top < header || box.bottom > innerHeight) scrollBy(0, box.top - header - 16);
  // On a narrow screen the notes keep a size that can be read, and scroll sideways.
  const shownPart = score.getBoundingClientRect();
  if (box.left < shownPart.left || box.right > shownPart.right) score.scrollBy(box.left - shownPart.left - 16, 0);
}

const recording = byId("recording");
const player = new (recording ? RecordingPlayer : Player)(
  recording ?? data.sounds,
  (seconds) => {
    const unit = placeOf(data.seconds, seconds);
    if (unit === shown) return;
    show((chosen = unit));
    reveal();
  },
  () => (button.textContent = "Play"),
);

function play() {
  button.textContent = "Pause";
  player.play(data.seconds[chosen], Number(byId("speed").value));
}

function toggle() {
  if (player.playing) return player.stop();
  if (chosen === last) chosen = 0;
  play();
}

function choose(unit) {
  show((chosen = Math.min(Math.max(unit, 0), last)));
  reveal();
  if (player.playing) play();
}

const firstOfBar = (bar) => (bar <= data.bar[0] ? 0 : placeOf(data.bar, bar - 1) + 1);

function unitOnCurve(event) {
  const box = curve.getBoundingClientRect();
  return placeOf(data.onset, ((event.clientX - box.left) / box.width) * data.end);
}

// Of a note's playings, the one nearest to where we are.
function unitOnScore(event) {
  const playings = playingsOf[event.target.closest("[data-unit]")?.dataset.unit];
  return playings?.reduce((one, other) => (Math.abs(other - chosen) < Math.abs(one - chosen) ? other : one)) ?? null;
}

const lanes = [...document.querySelectorAll(".lane, .band")].map((lane) => [lane, unitOnCurve]);
for (const [element, unitAt] of [[curve, unitOnCurve], ...lanes, [score, unitOnScore]]) {
  element.addEventListener("pointermove", (event) => player.playing || show(unitAt(event) ?? shown));
  element.addEventListener("click", (event) => unitAt(event) === null || choose(unitAt(event)));
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.altKey || event.metaKey || event.target === byId("speed")) return;
  const [nextBar, previousBar] = [firstOfBar(data.bar[shown] + 1), firstOfBar(data.bar[Math.max(shown - 1, 0)])];
  const moves = event.shiftKey
    ? { ArrowRight: nextBar, ArrowLeft: previousBar }
    : { ArrowRight: shown + 1, ArrowLeft: shown - 1 };
  if (event.target === curve) {
    Object.assign(moves, { ArrowUp: shown + 1, ArrowDown: shown - 1, Home: 0, End: last });
    Object.assign(moves, { PageUp: nextBar, PageDown: previousBar });
  }
  if (event.key in moves) choose(moves[event.key]);
  else if (event.key === " " && ![button, byHarmony, withCues].includes(event.target)) toggle();
  else return;
  event.preventDefault();
});

function follow(hash) {
  const found = /^#at-(\d+)$/.exec(hash);
  if (found) choose(firstOfBar(Number(found[1])));
}

for (const link of document.querySelectorAll("nav a")) link.addEventListener("click", () => follow(link.hash));
button.addEventListener("click", toggle);
byId("speed").addEventListener("change", () => player.playing && play());
const recolour = () => score.classList.toggle("by-harmony", byHarmony.checked);
byHarmony.addEventListener("change", recolour);
recolour();
const showCues = () => curve.parentElement.classList.toggle("with-cues", withCues.checked);
withCues.addEventListener("change", showCues);
showCues();
addEventListener("resize", placeCursor);
// From the app: this page has gone out of sight, or has been given the rest of its sheets.
addEventListener("hush", () => player.stop());
addEventListener("redrawn", () => {
  notesOf = findNotes();
  for (const note of notesOf[shown]) note.classList.add("marked");
  placeCursor();
  if (chosen) reveal();
});
show(0);
follow(location.hash);
