// A curve of percentiles to drag, whose points are also sliders for the keyboard.
import { make } from "./elements.js";

const AT_FIRST = [40, 70, 90, 10, 40, 70, 90, 10];
const STEPS = { ArrowUp: 5, ArrowRight: 5, ArrowDown: -5, ArrowLeft: -5, PageUp: 20, PageDown: -20, Home: -100, End: 100 };

const within = (value, low, high) => Math.min(Math.max(value, low), high);

export class Target {
  values = [];
  handles = [];

  constructor(area, onChange) {
    Object.assign(this, { area, onChange });
    area.addEventListener("pointerdown", (event) => {
      area.setPointerCapture(event.pointerId);
      this.drag(event);
    });
    area.addEventListener("pointermove", (event) => area.hasPointerCapture(event.pointerId) && this.drag(event));
    area.addEventListener("lostpointercapture", onChange);
  }

  resize(count) {
    this.values = Array.from({ length: count }, (_, place) => this.values[place] ?? AT_FIRST[place] ?? 50);
    for (const handle of this.handles) handle.parentElement.remove();
    this.handles = this.values.map((_, place) => this.addHandle(place));
    this.draw();
  }

  addHandle(place) {
    const handle = make("div", { role: "slider", tabIndex: 0, ariaOrientation: "vertical" });
    handle.ariaLabel = `Percentile of new chord ${place + 1}`;
    handle.addEventListener("keydown", (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      this.set(place, this.values[place] + STEPS[event.key]);
      this.onChange();
    });
    this.area.appendChild(make("div")).append(handle);
    return handle;
  }

  drag(event) {
    const box = this.area.getBoundingClientRect();
    const place = Math.floor(((event.clientX - box.left) / box.width) * this.values.length);
    this.set(within(place, 0, this.values.length - 1), (100 * (box.bottom - event.clientY)) / box.height);
  }

  set(place, value) {
    this.values[place] = Math.round(within(value, 0, 100));
    this.draw();
  }

  draw() {
    const points = this.values.map((value, place) => `${(100 * (place + 0.5)) / this.values.length},${100 - value}`);
    this.area.querySelector("polyline").setAttribute("points", points.join(" "));
    this.handles.forEach((handle, place) => {
      handle.style.bottom = `${this.values[place]}%`;
      handle.textContent = this.values[place];
      handle.ariaValueNow = this.values[place];
    });
  }
}
