// The chart as a figure that stands alone, with a title and a legend, to save or to print.
const FIGURE = { width: 720, height: 170 }; // of the curve, so that its text can be read across a page
const MARGIN = 12;
const PNG_SCALE = 4;

// Lines of at most so many letters, broken at spaces where there are any.
const wrapped = (text, most) => text.replace(NOT_IN_XML, "").match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{${most}}`, "gu")) ?? [];

function legendOf(chart, top) {
  const group = shape("g", {});
  let x = chart.left;
  const add = (symbol, text) => {
    group.append(symbol, label(x + 16, top + BASELINE, text));
    x += 28 + 5.5 * text.length;
  };
  const swatch = (fill, opacity) => shape("rect", { x, y: top + 3, width: 12, height: 11, fill, "fill-opacity": opacity });
  add(rule(x, top + 8.5, x + 12, top + 8.5, INK, { "stroke-width": 2.2 }), "phrase");
  if (chart.isStacked) for (const { name, colour } of data.parts) add(swatch(colour, 1), name);
  else for (const [place, name] of [[0, "calm"], [-1, "tense"]]) add(swatch(data.colours.at(place), 0.5), name);
  return group;
}

// Of what a Chart on the screen shows.
function figureOf({ first, last, isStacked, withCues, rows }, withTitle = true) {
  const chart = new Chart({ first, last, isStacked, withCues, rows, ...FIGURE });
  const content = shape("g", { transform: `translate(${MARGIN} ${MARGIN})`, "font-family": FONT, "font-size": 11 });
  let top = 0;
  const write = (text, most, attributes) => {
    for (const line of wrapped(text, most)) {
      content.append(label(0, top + BASELINE, line, attributes));
      top += ROW;
    }
  };
  if (withTitle) write(document.title, 85, { fill: INK, "font-size": 14, "font-weight": "bold" });
  content.append(shape("g", { transform: `translate(0 ${top + 4})` }, chart.draw()), legendOf(chart, top + chart.bottom + 8));
  top += chart.bottom + ROW + 10;
  if (withTitle) write(byId("about").textContent.replace(/\s+/g, " "), 130, {});
  for (const element of content.querySelectorAll("[id]")) element.removeAttribute("id");
  for (const element of content.querySelectorAll("title")) element.remove();
  const [width, height] = [FIGURE.width + 2 * MARGIN, top + 2 * MARGIN];
  return shape("svg", { width, height, viewBox: `0 0 ${width} ${height}` }, shape("rect", { width, height, fill: "#fff" }), content);
}

const textOf = (figure) => new XMLSerializer().serializeToString(figure);

async function pngOf(figure) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(textOf(figure))}` });
  await image.decode();
  const canvas = Object.assign(make("canvas"), { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done));
}

// `name` ends in .svg or .png.
async function saveFigure(chart, name) {
  const figure = figureOf(chart);
  const blob = name.endsWith(".png") ? await pngOf(figure) : new Blob([textOf(figure)], { type: "image/svg+xml" });
  Object.assign(make("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

