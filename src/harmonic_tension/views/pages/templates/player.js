"use strict";

// Plays [start, stop, pitch] notes. Only the next moments are scheduled, so a long piece starts at once.
// A `loop` is { start, stop } in seconds.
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

  play(from, speed, loop = null) {
    this.silence();
    this.open();
    const audio = this.audio;
    const began = audio.currentTime + 0.05;
    const clock = (seconds) => began + (Math.max(seconds, from) - from) / speed;
    const end = loop?.stop ?? this.end;
    let next = 0;
    const advance = () => {
      const now = from + Math.max(audio.currentTime - began, 0) * speed;
      // Far enough ahead to outlast a hidden tab's slow timers.
      for (; next < this.sounds.length && this.sounds[next][0] < now + 1.5 * speed; next++) {
        const [start, stop, pitch] = this.sounds[next];
        if (stop > from && start < end) this.strike(clock(start), clock(Math.min(stop, end)), pitch);
      }
      if (now < end) this.onTime(now);
      else if (loop) this.play(loop.start, speed, loop);
      else this.stop();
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
    audio.addEventListener("ended", () => this.finish());
  }

  play(from, speed, loop = null) {
    clearInterval(this.timer);
    this.finish = () => (loop ? this.play(loop.start, speed, loop) : this.stop());
    Object.assign(this.audio, { currentTime: from, playbackRate: speed });
    this.playing = true;
    // A pause before the sound has started is no failure.
    this.audio.play().catch((error) => error.name === "AbortError" || this.stop());
    this.timer = setInterval(() => {
      if (loop && this.audio.currentTime >= loop.stop) this.finish();
      else this.onTime(Math.max(this.audio.currentTime, from));
    }, 30);
  }

  stop() {
    clearInterval(this.timer);
    this.playing = false;
    this.audio.pause();
    this.onStop();
  }
}

