// A piece: the files go to the server, and its score page comes back into a frame.
// An order is { score, take, analysis, piece, repeats, symbols, hear, model }, of which the first three are files.
import { chooseWith, takeDrops } from "./choosing.js";
import { byId, showWarnings, viewNamed } from "./elements.js";
import { Frame } from "./frame.js";
import { request } from "./server.js";
import { answerTo, isAnalysis, isPerformance, isRecording } from "./uploads.js";

const view = viewNamed("piece");
const frame = new Frame(byId("stage"), (page) => {
  takeDrops(page, dropped);
  page.addEventListener("keydown", printPiece);
});
const links = [...byId("downloads").querySelectorAll("a")];
const AS_WRITTEN = { take: null, analysis: null, piece: 1, repeats: false, symbols: false, hear: "" };

let shown = null; // the order whose page is up, or whose list of pieces is
let work = null; // the order that is under way, and the controller that cancels it
let heardAs = ""; // of the recording that is shown: chords or notes

async function carryOut(wanted) {
  const order = { ...wanted, model: byId("model").value };
  work?.controller.abort();
  const controller = new AbortController();
  const signal = controller.signal;
  work = { order, controller };
  showError("");
  showStep(order, { step: "Opening", percent: null });
  let titles = [];
  try {
    for await (const line of await answerTo(order, signal)) {
      signal.throwIfAborted();
      if (line.kind === "step") showStep(order, line);
      if (line.kind === "titles") titles = line.titles;
      if (line.kind === "opening") await showOpening(order, titles, line);
      if (line.kind === "page") showPage(order, titles, line);
      if (line.kind === "download") offer(line.suffix, line.name, new Blob([line.text]));
      if (line.kind === "error") throw new Error(line.message);
      if (line.kind === "done") return showLack();
    }
    throw new Error(`${order.score.name}: the work on it broke off`);
  } catch (error) {
    if (signal.aborted) return;
    // Another tune of the book may be readable.
    if (titles.length > 1 && !order.take && !order.analysis && shown !== order) clear(order, titles);
    showError(error.message, otherWay(order, error.message));
  } finally {
    if (work?.order === order) {
      work = null;
      showControls();
    }
  }
}

function showStep(order, { step, percent }) {
  byId("work").hidden = false;
  const words = `${(order.take ?? order.score).name}: ${step.toLowerCase()}`;
  if (byId("step").textContent !== words) byId("step").textContent = words;
  if (percent === null) byId("progress").removeAttribute("value");
  else byId("progress").value = percent;
}

// A recording that is refused may have been meant as a piece of its own, or to be heard the other way.
function otherWay(order, message) {
  if (order.take && isRecording(order.take)) return { text: "Open the recording by itself", order: { ...AS_WRITTEN, score: order.take } };
  const hear = /--hear (chords|notes)/.exec(message)?.[1];
  return hear ? { text: `Hear it as ${hear}`, order: { ...order, hear } } : null;
}

function showError(message, instead = null) {
  byId("piece-error").textContent = message;
  byId("instead").hidden = !instead;
  Object.assign(byId("instead").firstElementChild, { textContent: instead?.text, onclick: () => carryOut(instead.order) });
}

const differsOnlyInModel = (order, other) => Object.keys(order).every((key) => key === "model" || order[key] === other?.[key]);

function clear(order, titles) {
  if (order.score !== shown?.score) {
    const options = titles.map((title, place) => new Option(`${place + 1}. ${title || "Untitled"}`, place + 1));
    byId("tunes").replaceChildren(...options);
  }
  if (differsOnlyInModel(order, shown)) frame.keepView();
  shown = order;
  frame.clear();
  showWarnings(byId("warnings"), []);
  byId("lack").hidden = true;
  for (const link of links) {
    URL.revokeObjectURL(link.href);
    link.removeAttribute("href");
  }
}

async function showOpening(order, titles, { text, warnings }) {
  clear(order, titles);
  showWarnings(byId("warnings"), warnings);
  showControls();
  showStep(order, { step: "Drawing the rest", percent: null });
  await frame.show(text);
}

function showPage(order, titles, { text, warnings, name, heard_as }) {
  const isCompleted = shown === order && frame.complete(text);
  if (!isCompleted) {
    clear(order, titles);
    frame.show(text);
  }
  offer(".html", name, new Blob([text], { type: "text/html" }));
  showWarnings(byId("warnings"), warnings);
  heardAs = heard_as;
  showControls();
}

function offer(suffix, name, blob) {
  const link = links.find((candidate) => candidate.dataset.suffix === suffix);
  link.download = name;
  link.href = URL.createObjectURL(blob);
}

function showLack() {
  byId("lack").hidden = byId("downloads").querySelector('[data-suffix=".musicxml"]').hasAttribute("href");
}

// As they stand for what is shown, which undoes a choice that was cancelled or refused.
function showControls() {
  const focused = document.activeElement;
  byId("work").hidden = true;
  if (shown) {
    const isScore = !isRecording(shown.score);
    byId("opener").classList.add("open");
    byId("tunes").hidden = byId("tunes").length < 2;
    byId("tunes").value = shown.piece;
    byId("model").value = shown.model;
    byId("follow").hidden = !isScore || Boolean(shown.take);
    byId("unfollow").hidden = !shown.take;
    byId("analyse").hidden = !isScore;
    byId("unanalyse").hidden = !shown.analysis;
    byId("reading").hidden = !isScore;
    byId("repeats").checked = shown.repeats;
    byId("repeats").disabled = Boolean(shown.take);
    byId("symbols").checked = shown.symbols;
    byId("hearing").hidden = isScore;
    byId("heard-as").value = heardAs;
    byId("by-sound").hidden = Boolean(shown.hear);
    byId("downloads").hidden = frame.isEmpty;
  }
  if (!view.hidden && view.contains(focused) && !focused.offsetParent) byId("open").focus();
}

// One file, or a score and its performance in either order.
function open(files, analysis) {
  const take = files.find(isRecording) ?? files.find(isPerformance);
  const score = files.find((file) => file !== take);
  if (files.length === 1) carryOut({ ...AS_WRITTEN, score: files[0], analysis });
  else if (files.length === 2 && take && !isRecording(score)) carryOut({ ...AS_WRITTEN, score, take, analysis });
  else showError("Open one file at a time, or a score with a recording or an analysis of it.");
}

// An analysis goes with the files that come with it, or else with the piece that is open.
async function opened(given) {
  const beside = work?.order ?? shown;
  const areAnalyses = await Promise.all(given.map(isAnalysis));
  const [analysis = null, another] = given.filter((_, place) => areAnalyses[place]);
  const files = given.filter((_, place) => !areAnalyses[place]);
  if (another) showError("Open one analysis at a time.");
  else if (files.length) open(files, analysis);
  else if (analysis && beside) carryOut({ ...beside, analysis });
  else if (analysis) showError(`${analysis.name}: it is an analysis; open its score first, or both together`);
}

function dropped(files, onto) {
  const beside = view.hidden ? null : (work?.order ?? shown);
  const isBesideScore = files.length === 1 && beside && !isRecording(beside.score);
  if (view.hidden) location.hash = "#piece";
  if (isBesideScore && (isRecording(files[0]) || onto === byId("follow"))) carryOut({ ...beside, take: files[0] });
  else opened(files);
}

function applyControls() {
  const piece = Number(byId("tunes").value);
  const { take, analysis } = piece === shown.piece ? shown : AS_WRITTEN;
  const reading = { repeats: byId("repeats").checked, symbols: byId("symbols").checked };
  carryOut({ ...shown, ...reading, take, analysis, piece });
}

function switchModel() {
  const order = work?.order ?? shown;
  if (order) carryOut(order);
}

// The browser would print the app, with only as much of the piece as its frame shows.
function printPiece(event) {
  if (event.key !== "p" || !(event.ctrlKey || event.metaKey) || view.hidden || frame.isEmpty) return;
  event.preventDefault();
  frame.element.contentWindow.print();
}

async function openExample() {
  try {
    const response = await request("example");
    open([new File([await response.blob()], "prelude.krn")], null);
  } catch (error) {
    showError(error.message);
  }
}

export function openSheet(text) {
  location.hash = "#piece";
  open([new File([text], "sheet.txt")], null);
}

takeDrops(window, dropped);
chooseWith(byId("open"), byId("file"), opened);
chooseWith(byId("analyse"), byId("analysis"), ([analysis]) => carryOut({ ...shown, analysis }));
chooseWith(byId("follow"), byId("take"), ([take]) => carryOut({ ...shown, take }));
for (const id of ["tunes", "repeats", "symbols"]) byId(id).addEventListener("change", applyControls);
byId("heard-as").addEventListener("change", () => carryOut({ ...shown, hear: byId("heard-as").value }));
byId("model").addEventListener("change", switchModel);
addEventListener("keydown", printPiece);
byId("example").addEventListener("click", openExample);
byId("unfollow").addEventListener("click", () => carryOut({ ...shown, take: null }));
byId("unanalyse").addEventListener("click", () => carryOut({ ...shown, analysis: null }));
byId("cancel").addEventListener("click", () => work?.controller.abort());
view.addEventListener("hidden", () => frame.tell("hush"));
