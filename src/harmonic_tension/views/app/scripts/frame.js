// The score page, in a frame.
import { make } from "./elements.js";

export class Frame {
  element = null;
  keptView = null; // for the next page

  // `onLoad` is given each page's window.
  constructor(stage, onLoad) {
    Object.assign(this, { stage, onLoad });
  }

  get isEmpty() {
    return this.element === null;
  }

  // So that the next page, which is of the same piece, opens at the same place with the same settings.
  keepView() {
    this.keptView = this.element?.contentWindow.viewOfPage?.();
  }

  clear() {
    URL.revokeObjectURL(this.element?.src);
    this.element?.remove();
    this.element = null;
  }

  // In a new frame, since a frame's change of page would be a step for the Back button. Ends when it has loaded.
  show(text) {
    this.clear();
    const src = URL.createObjectURL(new Blob([text], { type: "text/html" }));
    const element = (this.element = make("iframe", { src, title: "The score, coloured by tension" }));
    const view = this.keptView;
    this.keptView = null;
    this.stage.append(element);
    element.addEventListener("load", () => {
      if (view) element.contentWindow.restoreView(view);
      this.onLoad(element.contentWindow);
    });
    return new Promise((loaded) => element.addEventListener("load", loaded));
  }

  // Gives a page of the opening the sheets of the whole, while it plays on. False if they differ in more.
  complete(text) {
    const page = this.element.contentDocument;
    const whole = new DOMParser().parseFromString(text, "text/html");
    if (page.getElementById("data").textContent !== whole.getElementById("data").textContent) return false;
    page.getElementById("score").replaceChildren(page.getElementById("cursor"), ...whole.querySelectorAll(".sheet"));
    this.tell("redrawn");
    return true;
  }

  tell(news) {
    this.element?.contentWindow.dispatchEvent(new Event(news));
  }
}
