// Shows the view that the address names. Each view hears "shown" and "hidden".
import "./chords.js";
import { byId } from "./elements.js";
import "./live.js";
import "./piece.js";

function showView() {
  const views = [...document.querySelectorAll("[data-view]")];
  const wanted = views.find((view) => `#${view.dataset.view}` === location.hash) ?? views[0];
  for (const view of views) {
    view.hidden = view !== wanted;
    view.dispatchEvent(new Event(view.hidden ? "hidden" : "shown"));
    document.querySelector(`#views [href="#${view.dataset.view}"]`).ariaCurrent = view.hidden ? null : "page";
  }
  byId("model-for-pieces").hidden = wanted !== views[0];
  byId("model-for-chords").hidden = wanted === views[0];
}

addEventListener("hashchange", showView);
showView();
