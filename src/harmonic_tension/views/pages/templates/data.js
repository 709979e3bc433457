// The piece, as score_page.py describes it, and the ways to find a place in it.
// Time is in quarter notes. Without bars, `bars` are even steps of seconds.
const byId = (id) => document.getElementById(id);
const make = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const data = JSON.parse(byId("data").textContent);
const { units, harmonies, bars } = data;
const lastUnit = units.onset.length - 1;
const lastBar = bars.onset.length - 1;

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

const firstOfBar = (bar) => (bar <= units.bar[0] ? 0 : placeOf(units.bar, bar - 1) + 1);
const endOf = (rows, row) => rows.onset[row] + rows.duration[row];

function clock(seconds, decimals = 0) {
  const scale = 10 ** decimals;
  const within = (Math.floor((seconds % 60) * scale) / scale).toFixed(decimals);
  return `${Math.floor(seconds / 60)}:${within.padStart(decimals ? 3 + decimals : 2, "0")}`;
}

const nameOfBar = (bar) => (data.hasBars ? String(bars.number[bar]) : clock(bars.number[bar]));

