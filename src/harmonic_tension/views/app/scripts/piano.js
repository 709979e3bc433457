// Keys on the screen, played by pointers, by the letters on them, or with Space or Enter.

export class Piano {
  down = new Set(); // pitches
  typed = new Map(); // the key that each of the computer's has pressed, as the focus may move meanwhile

  // While `hold` is ticked, a key stays down until it is pressed again.
  constructor(area, hold, onKey) {
    Object.assign(this, { area, hold, onKey, keys: [...area.children] });
    for (const key of this.keys) {
      key.addEventListener("pointerdown", (event) => {
        if (event.button === 0) this.press(key, event.timeStamp);
      });
      key.addEventListener("pointerup", (event) => this.release(key, event.timeStamp));
      key.addEventListener("pointerleave", (event) => this.release(key, event.timeStamp));
      key.addEventListener("contextmenu", (event) => event.preventDefault()); // a long touch
    }
    addEventListener("keydown", (event) => {
      const key = this.keyFor(event);
      if (!key || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      if (event.repeat) return;
      this.typed.set(event.code, key);
      this.press(key, event.timeStamp);
    });
    addEventListener("keyup", (event) => {
      const key = this.typed.get(event.code);
      this.typed.delete(event.code);
      if (key) this.release(key, event.timeStamp);
    });
    // The end of a press would go to another window.
    addEventListener("blur", () => {
      if (!hold.checked) this.letGo();
    });
    hold.addEventListener("change", () => this.letGo());
  }

  // Letters count by their places, which make the same two rows on any layout.
  keyFor(event) {
    if (!this.area.offsetParent) return null;
    if ([" ", "Enter"].includes(event.key)) return this.keys.find((key) => key === event.target);
    return this.keys.find(({ dataset }) => [`Key${dataset.letter}`, `Digit${dataset.letter}`].includes(event.code));
  }

  press(key, time) {
    const pitch = Number(key.dataset.pitch);
    const isHeld = this.hold.checked && this.down.has(pitch);
    this.set(pitch, !isHeld, time);
  }

  release(key, time) {
    if (!this.hold.checked) this.set(Number(key.dataset.pitch), false, time);
  }

  letGo() {
    for (const pitch of [...this.down]) this.set(pitch, false, performance.now());
  }

  set(pitch, isDown, time) {
    if (this.down.has(pitch) === isDown) return;
    if (isDown) this.down.add(pitch);
    else this.down.delete(pitch);
    this.onKey(pitch, isDown, time);
  }

  light(pitch, isDown) {
    this.area.querySelector(`[data-pitch="${pitch}"]`)?.setAttribute("aria-pressed", isDown);
  }
}
