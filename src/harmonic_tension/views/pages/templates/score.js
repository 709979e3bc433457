// The page at work: one place in the piece, which the notes, the chart, the readout and the sound all follow.
const [curve, score, cursor, playButton] = ["curve", "score", "cursor", "play"].map(byId);
const [byHarmony, withCues, stacked, looping] = ["by-harmony", "with-cues", "stacked", "loop"].map(byId);
const LEAST_DRAG = 6; // pixels

// An engraved score shows a repeat once, so several units that are played may share one that is drawn.
const drawn = data.drawn ?? units.onset.map((_, unit) => unit);
const playingsOf = [];
drawn.forEach((place, unit) => (playingsOf[place] ??= []).push(unit));

function findNotes() {
  const found = units.onset.map(() => []);
  for (const note of score.querySelectorAll("[data-unit]")) {
    for (const unit of playingsOf[note.dataset.unit] ?? []) found[unit].push(note);
  }
  return found;
}

let notesOf = findNotes();
let shown = 0; // the unit that is marked
let chosen = 0; // the unit that playing and the keys start from
let chart = null;
let dragStart = null; // in pixels along the chart
const passage = new Passage(drawChart);

function drawChart() {
  const width = Math.max(curve.clientWidth, 200);
  const height = width > 600 ? 84 : 56;
  chart = new Chart({ first: passage.first, last: passage.last, width, height, isStacked: stacked.checked, withCues: withCues.checked });
  curve.querySelector("svg").replaceWith(shape("svg", { viewBox: `0 0 ${width} ${chart.bottom}` }, chart.draw()));
  byId("zoom-out").disabled = byId("whole").disabled = passage.isWhole;
  byId("zoom-in").disabled = passage.size === 1;
  const last = data.hasBars ? nameOfBar(passage.last) : clock(Math.round(passage.seconds.stop));
  byId("passage").textContent = `${data.hasBars ? "Bars " : ""}${nameOfBar(passage.first)}–${last}`;
  show(shown);
}

function show(unit) {
  for (const note of notesOf[shown]) note.classList.remove("marked");
  for (const note of notesOf[unit]) note.classList.add("marked");
  shown = unit;
  showReadout(unit);
  byId("needle").style.left = `${chart.x(units.onset[unit])}px`;
  for (const cue of curve.querySelectorAll("[data-cue]")) cue.textContent = units.cues[cue.dataset.cue]?.[unit]?.toFixed(1) ?? "";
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
  const header = byId("panel").offsetHeight || document.querySelector("header").offsetHeight;
  if (box.top < header || box.bottom > innerHeight) scrollBy(0, box.top - header - 16);
  // On a narrow screen the notes keep a size that can be read, and scroll sideways.
  const shownPart = score.getBoundingClientRect();
  if (box.left < shownPart.left || box.right > shownPart.right) score.scrollBy(box.left - shownPart.left - 16, 0);
}

function goTo(unit) {
  show((chosen = clamp(unit, 0, lastUnit)));
  reveal();
}

const recording = byId("recording");
const player = new (recording ? RecordingPlayer : Player)(
  recording ?? data.sounds,
  (seconds) => {
    const unit = placeOf(units.seconds, seconds);
    if (unit === shown) return;
    goTo(unit);
    if (!looping.checked) passage.turnTo(units.bar[unit]); // a loop may open on a note that is held into it
  },
  () => (playButton.textContent = "Play"),
);

function play() {
  playButton.textContent = "Pause";
  const loop = looping.checked ? passage.seconds : null;
  const from = loop && !passage.has(units.bar[chosen]) ? loop.start : units.seconds[chosen];
  player.play(from, Number(byId("speed").value), loop);
}

const playOn = () => player.playing && play();

function toggle() {
  if (player.playing) return player.stop();
  if (chosen === lastUnit) chosen = 0;
  play();
}

function choose(unit) {
  goTo(unit);
  passage.turnTo(units.bar[chosen]);
  playOn();
}

// Shows these bars, and goes to their start unless the place is within them.
function select(one, other) {
  passage.select(one, other);
  if (!passage.has(units.bar[chosen])) goTo(firstOfBar(passage.first));
  playOn();
}

function zoom(factor) {
  chosen = shown;
  passage.zoom(factor, units.bar[shown]);
  if (looping.checked) playOn();
}

const zoomIn = () => zoom(0.5);
const zoomOut = () => zoom(2);
const showWhole = () => zoom(Infinity);

const alongChart = (event) => event.clientX - curve.getBoundingClientRect().left;
const barAt = (x) => placeOf(bars.onset, chart.timeAt(x));
const unitOnChart = (event) => placeOf(units.onset, chart.timeAt(alongChart(event)));
const isDrag = (event) => dragStart !== null && Math.abs(alongChart(event) - dragStart) >= LEAST_DRAG;

// Of a note's playings, the one nearest to where we are.
function unitOnScore(event) {
  const playings = playingsOf[event.target.closest("[data-unit]")?.dataset.unit];
  return playings?.reduce((one, other) => (Math.abs(other - chosen) < Math.abs(one - chosen) ? other : one)) ?? null;
}

function showDrag(event) {
  const [first, last] = [barAt(dragStart), barAt(alongChart(event))].sort((one, other) => one - other);
  const left = chart.x(bars.onset[first]);
  Object.assign(byId("selection").style, { left: `${left}px`, width: `${chart.x(endOf(bars, last)) - left}px` });
  byId("selection").hidden = false;
}

function pointAt(unit) {
  if (!player.playing && unit !== null && unit !== shown) show(unit);
}

curve.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  dragStart = alongChart(event);
  curve.setPointerCapture(event.pointerId);
});
curve.addEventListener("pointermove", (event) => (isDrag(event) ? showDrag(event) : pointAt(unitOnChart(event))));
curve.addEventListener("pointerup", (event) => {
  if (isDrag(event)) select(barAt(dragStart), barAt(alongChart(event)));
  else if (dragStart !== null) choose(unitOnChart(event));
});
curve.addEventListener("lostpointercapture", () => {
  dragStart = null;
  byId("selection").hidden = true;
});
score.addEventListener("pointermove", (event) => pointAt(unitOnScore(event)));
score.addEventListener("click", (event) => unitOnScore(event) === null || choose(unitOnScore(event)));

function movesFor(event) {
  const [nextBar, previousBar] = [firstOfBar(units.bar[shown] + 1), firstOfBar(units.bar[Math.max(shown - 1, 0)])];
  const moves = event.shiftKey
    ? { ArrowRight: nextBar, ArrowLeft: previousBar }
    : { ArrowRight: shown + 1, ArrowLeft: shown - 1 };
  if (event.target !== curve) return moves;
  return { ...moves, ArrowUp: shown + 1, ArrowDown: shown - 1, Home: 0, End: lastUnit, PageUp: nextBar, PageDown: previousBar };
}

const ACTIONS = {
  "+": zoomIn,
  "=": zoomIn, // the same key, without Shift
  "-": zoomOut,
  0: showWhole,
  escape: showWhole,
  "[": () => select(units.bar[shown], passage.last),
  "]": () => select(passage.first, units.bar[shown]),
  l: () => looping.click(),
};

document.addEventListener("keydown", (event) => {
  // Many keyboards type brackets with Option or AltGr.
  const isShortcut = event.altKey ? !"[]".includes(event.key) : event.ctrlKey || event.metaKey;
  if (isShortcut || event.target === byId("speed")) return;
  const moves = movesFor(event);
  const action = ACTIONS[event.key.toLowerCase()];
  if (event.key in moves) choose(moves[event.key]);
  else if (action) action();
  else if (event.key === " " && !event.target.matches("button, input, summary")) toggle();
  else return;
  event.preventDefault();
});

function follow(hash) {
  const found = /^#at-(\d+)$/.exec(hash);
  if (found) choose(firstOfBar(Number(found[1])));
}

for (const link of document.querySelectorAll("nav a")) link.addEventListener("click", () => follow(link.hash));
byId("zoom-in").addEventListener("click", zoomIn);
byId("zoom-out").addEventListener("click", zoomOut);
byId("whole").addEventListener("click", showWhole);
for (const button of document.querySelectorAll("[data-saves]")) {
  button.addEventListener("click", () => saveFigure(chart, button.dataset.saves));
}
playButton.addEventListener("click", toggle);
byId("print").addEventListener("click", () => print());
for (const control of [byId("speed"), looping]) control.addEventListener("change", playOn);
for (const control of [stacked, withCues]) control.addEventListener("change", drawChart);
withCues.addEventListener("change", () => scrollY && reveal());
const recolour = () => score.classList.toggle("by-harmony", byHarmony.checked);
byHarmony.addEventListener("change", recolour);
addEventListener("resize", () => curve.clientWidth && drawChart()); // it has no width in print
const drawForPrint = () => byId("printed").replaceChildren(figureOf(chart, false));
addEventListener("beforeprint", drawForPrint);
matchMedia("print").addEventListener("change", (query) => query.matches && drawForPrint());

// From the app: this page has gone out of sight, or has been given the rest of its sheets.
addEventListener("hush", () => player.stop());
addEventListener("redrawn", () => {
  notesOf = findNotes();
  drawChart(); // as a scroll bar may have narrowed it
  if (chosen) reveal();
});

// With these the app carries the place and the settings over to another model's page of the same piece.
const CHECKBOXES = [byHarmony, withCues, stacked, looping];
window.viewOfPage = () => ({ first: passage.first, last: passage.last, chosen, checked: CHECKBOXES.map((box) => box.checked) });
window.restoreView = (view) => {
  CHECKBOXES.forEach((box, place) => (box.checked = view.checked[place]));
  recolour();
  passage.select(view.first, view.last);
  goTo(view.chosen);
};

recolour();
drawChart();
follow(location.hash);
