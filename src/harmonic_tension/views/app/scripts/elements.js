export const byId = (id) => document.getElementById(id);
export const viewNamed = (name) => document.querySelector(`[data-view="${name}"]`);
export const make = (tag, properties = {}) => Object.assign(document.createElement(tag), properties);

export const showWarnings = (list, warnings) => list.replaceChildren(...warnings.map((textContent) => make("li", { textContent })));

// `html` is the server's, which has escaped all text in it. The curve stays scrolled as it was, or goes to its end.
export function showCurve(holder, html, toEnd) {
  const before = holder.querySelector(".scroller")?.scrollLeft ?? 0;
  holder.innerHTML = html;
  if (!html) return;
  if (toEnd) scrollToChord(holder, -1);
  else holder.querySelector(".scroller").scrollLeft = before;
}

// So that it is the last in sight.
export function scrollToChord(holder, place) {
  const scroller = holder.querySelector(".scroller");
  const cell = [...scroller.querySelectorAll(".chords td")].at(place);
  scroller.scrollLeft = cell.offsetLeft + cell.offsetWidth - scroller.clientWidth;
}
