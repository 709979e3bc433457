"use strict";

// Plays [start, stop, pitch] notes. Only the next moments are scheduled, so a long piece starts at once.
class Player {
  constructor(sounds, onTime, onStop) {
    Object.assign(this, { onTime, onStop, output: null });
    this.load(sounds);
  }

  load(sounds) {
    this.sounds = sounds;
    this.end = sounds.reduce((latest, sound) => Math.max(latest, sound[1]), 0);
  }

  get playing() {
    return this.output !== null;
  }

  open() {
    this.audio ??= new AudioContext();
    this.audio.resume();
    this.output = this.audio.createDynamicsCompressor();
    this.output.connect(this.audio.destination);
  }

  play(from, speed) {
    this.silence();
    this.open();
    const audio = this.audio;
    const began = audio.currentTime + 0.05;
    const clock = (seconds) => began + (Math.max(seconds, from) - from) / speed;
    let next = 0;
    const advance = () => {
      const now = from + Math.max(audio.currentTime - began, 0) * speed;
      // Far enough ahead to outlast a hidden tab's slow timers.
      for (; next < this.sounds.length && this.sounds[next][0] < now + 1.5 * speed; next++) {
        const [start, stop, pitch] = this.sounds[next];
        if (stop > from) this.strike(clock(start), clock(stop), pitch);
      }
      if (now > this.end) this.stop();
      else this.onTime(now);
    };
    this.timer = setInterval(advance, 30);
    advance();
  }

  strike(start, stop, pitch) {
    const tone = new OscillatorNode(this.audio, { type: "triangle", frequency: 440 * 2 ** ((pitch - 69) / 12) });
    const level = new GainNode(this.audio, { gain: 0 });
    level.gain.setTargetAtTime(0.13, start, 0.005);
    level.gain.setTargetAtTime(0.05, Math.min(start + 0.03, stop), 0.5);
    level.gain.setTargetAtTime(0, stop, 0.02);
    tone.connect(level).connect(this.output);
    tone.start(start);
    tone.stop(stop + 0.15);
    return level;
  }

  silence() {
    clearInterval(this.timer);
    this.output?.disconnect();
    this.output = null;
  }

  stop() {
    this.silence();
    this.onStop();
  }
}

// Plays an <audio> element, with a Player's interface.
class RecordingPlayer {
  constructor(audio, onTime, onStop) {
    Object.assign(this, { audio, onTime, onStop, playing: false });
    audio.addEventListener("ended", () => this.stop());
  }

  play(from, speed) {
    clearInterval(this.timer);
    Object.assign(this.audio, { currentTime: from, playbackRate: speed });
    this.playing = true;
    // A pause before the sound has started is no failure.
    this.audio.play().catch((error) => error.name === "AbortError" || this.stop());
    this.timer = setInterval(() => this.onTime(Math.max(this.audio.currentTime, from)), 30);
  }

  stop() {
    clearInterval(this.timer);
    this.playing = false;
    this.audio.pause();
    this.onStop();
  }
}

