// The chart: tension, sections, keys, cadences and cues along a passage, as one SVG that needs no style sheet.
const [INK, FAINT, RULE, ACCENT, ANALYSIS] = ["#1d1b22", "#625e6b", "#dedbe4", "#5b2a9d", "#0b6158"];
const FONT = "Helvetica, Arial, sans-serif";
const NOT_IN_XML = /[^\t\n\r\x20-\u{d7ff}\u{e000}-\u{fffd}\u{10000}-\u{10ffff}]/gu;
// In pixels.
const ROW = 17; // of ticks, sections, keys or cadences
const LANE = 22;
const BASELINE = 12.5; // of a row's text
const LETTER = 7; // about
const TICK_GAP = 60;
const NARROWEST_COLUMN = 6; // for harmonies or chords to be drawn in place of bars

const TICK_TENSION = [0.05, 0.1, 0.2, 0.5, 1, 2, 5];
const TICK_BARS = [1, 2, 5, 10, 20, 50, 100, 500, 5000];
const TICK_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 3600];

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
  }
  for (const child of children.flat()) element.append(child);
  return element;
}

const label = (x, y, text, attributes = {}) => shape("text", { x, y, fill: FAINT, ...attributes }, text);
const rule = (x1, y1, x2, y2, stroke, attributes = {}) => shape("line", { x1, y1, x2, y2, stroke, ...attributes });
const placesFrom = (first, last) => Array.from({ length: last - first + 1 }, (_, step) => first + step);

// A section's name in so many letters. It keeps its number, so that Verse 2 becomes V2.
function shortened(name, most) {
  const letters = [...name.replace(NOT_IN_XML, "")];
  if (letters.length <= most) return letters.join("");
  const number = most > 1 ? (/\d$/.exec(name)?.[0] ?? "") : "";
  return letters.slice(0, Math.max(most - number.length, 0)).join("").trim() + number;
}

// The least and the greatest of the values that are not null.
function rangeOf(values) {
  const known = values.filter((value) => value !== null);
  const low = known.reduce((least, value) => Math.min(least, value), known[0] ?? 0);
  return [low, known.reduce((most, value) => Math.max(most, value), low + 0.01)];
}

// From values between `low` and `high` to pixels, with `high` at the `top` of so many.
const scaleOf = ([low, high], top, pixels) => (value) => top + (pixels * (high - value)) / (high - low);

// One row's parts as blocks, each { bottom, top }. Those that add tension pile up from 0, and the others down.
function blocksOf(parts, row) {
  let [above, below] = [0, 0];
  return parts.map((values) => {
    const value = values[row] ?? 0;
    if (value > 0) {
      above += value;
      return { bottom: above - value, top: above };
    }
    below += value;
    return { bottom: below, top: below - value };
  });
}

class Chart {
  // It shows the bars from `first` to `last`. `height` is that of the curve alone, and `rows` are its columns.
  constructor({ first, last, width, height, isStacked, withCues, rows }) {
    Object.assign(this, { first, last, width, height, isStacked, withCues });
    this.lanes = withCues ? data.lanes : [];
    this.hasRoom = width > 600;
    this.left = withCues ? (this.hasRoom ? 170 : 110) : 68;
    this.start = bars.onset[first];
    this.stop = endOf(bars, last);
    this.bands = [this.ticks, ...(data.sections.length ? [this.sections] : []), this.keys, this.cadences];
    this.bottom = height + this.bands.length * ROW + this.lanes.length * LANE;
    this.rows = rows ?? this.finestRows();
  }

  // As fine as there is room for. The whole piece is always by bar, so that its arc shows.
  finestRows() {
    if (this.first === 0 && this.last === lastBar) return bars;
    const fits = (rows) => this.shown(rows).length * NARROWEST_COLUMN <= this.width - this.left;
    return [units, harmonies].find(fits) ?? bars;
  }

  get step() {
    if (this.rows === bars) return data.hasBars ? "by bar" : "over time";
    return this.rows === units ? "by chord" : "by harmony";
  }

  x(time) {
    return this.left + (this.width - this.left) * clamp((time - this.start) / (this.stop - this.start), 0, 1);
  }

  timeAt(x) {
    return this.start + (this.stop - this.start) * clamp((x - this.left) / (this.width - this.left), 0, 0.9999);
  }

  shown(rows) {
    return placesFrom(placeOf(rows.onset, this.start), placeOf(rows.onset, this.stop - 0.001));
  }

  draw() {
    const lanes = this.lanes.map((lane, place) => this.lane(lane, this.height + this.bands.length * ROW + place * LANE));
    const curve = this.isStacked ? this.stack() : this.columns();
    const rows = this.bands.map((band, place) => band.call(this, this.height + place * ROW));
    return shape("g", { "font-family": FONT, "font-size": 12 }, curve, rows, lanes);
  }

  heading(y, ...text) {
    return label(this.left - 6, y, text, { "text-anchor": "end" });
  }

  // The curve's, with room under the lowest value for its column to show.
  scale(range) {
    return scaleOf(range, 3, this.height - 9);
  }

  // Each mark is its height in pixels and its text, from the top down.
  axis(name, marks) {
    const lines = this.height > 60 ? [name, this.step] : [name];
    const turned = (line) => ({ "text-anchor": "middle", transform: `translate(${this.left - 57 + 13 * line} ${this.height / 2}) rotate(-90)` });
    const group = shape("g", {}, lines.map((text, line) => label(0, 0, text, turned(line))));
    let free = 0;
    for (const [y, text] of marks) {
      if (y < free || y > this.height) continue;
      group.append(rule(this.left, y, this.width, y, RULE), this.heading(clamp(y + 4, 9, this.height), text));
      free = y + 12;
    }
    return group;
  }

  column(row, top, bottom, fill) {
    const x = this.x(this.rows.onset[row]);
    return shape("rect", { x, y: top, width: this.x(endOf(this.rows, row)) - x, height: bottom - top, fill });
  }

  columns() {
    const { tension, colour, marks } = this.rows;
    const y = this.scale(rangeOf(tension));
    const shown = this.shown(this.rows).filter((row) => tension[row] !== null);
    const columns = shown.map((row) => this.column(row, y(tension[row]), this.height, data.colours[colour[row]]));
    const group = shape("g", { class: "columns", "fill-opacity": 0.5, "shape-rendering": "crispEdges" }, columns);
    const axis = this.axis("Percentile", marks.map(([value, percentile]) => [y(value), percentile]));
    return [axis, group, ...this.phraseLine(y)];
  }

  stack() {
    const blocks = this.rows.onset.map((_, row) => blocksOf(this.rows.parts, row));
    const [low, high] = rangeOf(blocks.flat().flatMap(({ bottom, top }) => [bottom, top]));
    const y = this.scale([low, high]);
    const groups = data.parts.map(({ name, colour }, part) => {
      const group = shape("g", { "data-part": name });
      for (const row of this.shown(this.rows)) {
        const { bottom, top } = blocks[row][part];
        if (top > bottom) group.append(this.column(row, y(top), y(bottom), colour));
      }
      return group;
    });
    const group = shape("g", { class: "stack", "shape-rendering": "crispEdges" }, groups);
    const zero = rule(this.left, y(0), this.width, y(0), FAINT, { "stroke-width": 0.5 });
    const step = TICK_TENSION.find((gap) => high - low <= 4 * gap) ?? high - low;
    const values = placesFrom(Math.ceil(low / step), Math.floor(high / step)).map((count) => count * step);
    const axis = this.axis("Tension", values.reverse().map((value) => [y(value), Number(value.toFixed(2))]));
    return [axis, group, zero, ...this.phraseLine(y)];
  }

  // A line through the middle of each bar that is shown.
  line(values, y, attributes) {
    const known = placesFrom(this.first, this.last).filter((bar) => values[bar] !== null);
    const points = known.map((bar) => [this.x(bars.onset[bar] + bars.duration[bar] / 2), y(values[bar])]);
    const text = points.map((point) => point.map((value) => value.toFixed(1))).join(" ");
    return shape("polyline", { points: text, fill: "none", "stroke-linejoin": "round", ...attributes });
  }

  // With a white edge, so that it stands out on any column.
  phraseLine(y) {
    const edge = this.line(bars.phrase, y, { stroke: "#fff", "stroke-width": 4.5, "stroke-opacity": 0.8 });
    return [edge, this.line(bars.phrase, y, { class: "phrase", stroke: INK, "stroke-width": 2.2 })];
  }

  ticks(top) {
    const span = data.hasBars ? this.last - this.first + 1 : bars.seconds[this.last + 1] - bars.seconds[this.first];
    const most = (this.width - this.left) / TICK_GAP;
    const step = (data.hasBars ? TICK_BARS : TICK_SECONDS).find((gap) => span <= most * gap) ?? span;
    const group = shape("g", {});
    let free = 0; // a repeat may bring two ticks together
    for (const bar of placesFrom(this.first, this.last)) {
      const x = this.x(bars.onset[bar]);
      const past = x + LETTER * (nameOfBar(bar).length + 1);
      if (bars.number[bar] % step || x < free || past > this.width) continue;
      group.append(rule(x, top, x, top + ROW - 4, FAINT), label(x + 3, top + BASELINE, nameOfBar(bar)));
      free = past;
    }
    return shape("g", {}, this.heading(top + BASELINE, data.hasBars ? "Bar" : "Time"), group);
  }

  sections(top) {
    const group = shape("g", { id: "sections" });
    for (const { start, stop, name } of data.sections) {
      const x = this.x(start);
      const width = this.x(stop) - x;
      if (!width) continue;
      const area = shape("rect", { x, y: top, width, height: ROW, fill: RULE, stroke: "#fff" }, shape("title", {}, name));
      group.append(area, label(x + 3, top + BASELINE, shortened(name, Math.floor((width - 3) / LETTER)), { fill: INK }));
    }
    return shape("g", {}, this.heading(top + BASELINE, "Section"), group);
  }

  keys(top) {
    const group = shape("g", { id: "keys" });
    for (const { start, stop, name, short, isHome, colour } of data.keys) {
      const x = this.x(start);
      const width = this.x(stop) - x;
      if (!width) continue;
      const names = [isHome ? `${name} (home)` : name, name, short];
      const text = names.find((candidate) => LETTER * candidate.length + 2 <= width) ?? "";
      const area = { x, y: top, width, height: ROW, fill: colour, stroke: "#fff", "aria-label": names[0] };
      group.append(shape("rect", area), label(x + 3, top + BASELINE, text, { fill: INK, "font-weight": isHome ? "bold" : "normal" }));
    }
    return shape("g", {}, this.heading(top + BASELINE, "Key"), group);
  }

  cadences(top) {
    const group = shape("g", { id: "cadences" });
    let free = this.left;
    for (const { onset, kind, credit } of data.cadences) {
      if (onset < this.start || onset >= this.stop) continue;
      const x = this.x(onset);
      const mark = rule(x, top + 1, x, top + ROW, ANALYSIS, { class: kind, "stroke-width": 2 });
      if (kind !== "PAC") mark.setAttribute("stroke-dasharray", "2 2");
      mark.append(shape("title", {}, `${kind}, ${credit}`));
      group.append(mark);
      const style = { fill: ANALYSIS, "font-size": 10, "font-weight": "bold", "text-anchor": "end" };
      if (x - free >= LETTER * kind.length + 6) group.append(label(x - 3, top + BASELINE, kind, style));
      free = x;
    }
    return shape("g", {}, this.heading(top + BASELINE, "Cadence"), group);
  }

  lane({ name, label: title, unit, values }, top) {
    const y = scaleOf(rangeOf(values), top + 2, LANE - 4);
    const value = shape("tspan", { "data-cue": name, fill: INK });
    const heading = this.heading(top + 15, `${title} `, value, this.hasRoom && unit ? ` (${unit})` : "");
    const line = this.line(values, y, { stroke: ACCENT, "stroke-width": 1.2 });
    return shape("g", { class: "lane" }, rule(this.left, top, this.width, top, RULE), heading, line);
  }
}

