// The words and meters that tell of one unit.
const unknown = new Set(units.unknown);
const largestPart = Math.max(...units.parts.map((values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0.01)));

function showReadout(unit) {
  byId("readout").replaceChildren(headline(unit), " ", details(unit));
  byId("parts").replaceChildren(...partsOf(unit));
}

// What a musician reads first: where the chord is, how tense it is, and what it is in the key.
function headline(unit) {
  const harmony = units.harmony[unit];
  const words = data.hasBars ? [`Bar ${nameOfBar(units.bar[unit])}`] : [];
  if (!data.hasBars || data.isPerformed) words.push(clock(units.seconds[unit], 1));
  if (units.percentile[unit] !== null) words.push(`percentile ${units.percentile[unit]}`);
  words.push(`harmony ${harmonies.chord[harmony]}, ${harmonies.numeral[harmony]} in ${harmonies.key[harmony]}`);
  if (unit in units.cadence) words.push(units.cadence[unit]);
  const line = make("div", ` · ${words.join(" · ")}`);
  line.prepend(make("strong", units.chord[unit]));
  return line;
}

function details(unit) {
  const words = [data.reasons[units.reason[unit]]];
  if (unknown.has(unit)) words.push("new to the model");
  const ofHarmony = harmonies.percentile[units.harmony[unit]];
  const ofBar = data.hasBars ? bars.percentile[units.bar[unit]] : null;
  if (ofHarmony !== null) words.push(`harmony's percentile ${ofHarmony}`);
  if (ofBar !== null) words.push(`bar's ${ofBar}`);
  if (units.tension[unit] !== null) words.push(`tension ${units.tension[unit].toFixed(3)}`);
  const text = words.join(" · ");
  return Object.assign(make("div", text), { className: "faint", title: text });
}

// Each part as a number and a bar, which runs right for more tension and left for less.
function partsOf(unit) {
  return data.parts.map(({ name, colour }, place) => {
    const value = units.parts[place][unit];
    const [part, swatch, track, bar] = [make("span"), make("u"), make("i"), make("b")];
    const width = (50 * Math.abs(value)) / largestPart;
    Object.assign(bar.style, { left: `${value < 0 ? 50 - width : 50}%`, width: `${width}%` });
    part.style.setProperty("--part", colour);
    track.append(bar);
    const number = value === null ? "" : `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;
    part.append(swatch, name, track, make("data", number));
    return part;
  });
}

