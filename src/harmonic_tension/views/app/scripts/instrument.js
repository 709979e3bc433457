// The score page's sound, for notes whose ends are not yet known.

const LONGEST = 8; // seconds

export class Instrument {
  player = new Player([], () => {}, () => {});
  sounding = new Map(); // by pitch

  // Opening the sound takes long enough to make a first note late.
  warmUp() {
    if (!this.player.playing) this.player.open();
    this.player.audio.resume();
  }

  press(pitch) {
    this.release(pitch);
    this.warmUp();
    const now = this.player.audio.currentTime;
    this.sounding.set(pitch, this.player.strike(now, now + LONGEST, pitch));
  }

  release(pitch) {
    const level = this.sounding.get(pitch);
    if (!level) return;
    const soon = this.player.audio.currentTime + 0.04; // so that the shortest tap is heard
    level.gain.setTargetAtTime(0, soon, 0.02);
    this.sounding.delete(pitch);
  }
}
