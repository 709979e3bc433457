"""A band for the benchmarks: drums, a bass, guitars, a piano and a voice, playing a song's timed chords.

It needs fluidsynth and a General MIDI sound font, which SOUND_FONT names.
"""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pretty_midi
import soundfile
from performances import RATE, SOUND_FONT

from harmonic_tension.music.chords.symbols import is_no_chord, parse_chord, root_of

KICK, SNARE, HI_HAT, RIDE, CRASH = 36, 38, 42, 51, 49
PIANO, STEEL_GUITAR, OVERDRIVEN_GUITAR, DISTORTED_GUITAR, BASS, VOICE = 0, 25, 29, 30, 33, 53


class Label(NamedTuple):
    start: float
    stop: float
    chord: str


class Style(NamedTuple):
    strummed: int  # a General MIDI program
    held: int
    cymbal: int
    drive: float  # the gain with which the whole mix is clipped


STYLES = {
    "pop": Style(STEEL_GUITAR, OVERDRIVEN_GUITAR, HI_HAT, 0.2),
    "rock": Style(OVERDRIVEN_GUITAR, PIANO, HI_HAT, 0.4),
    "loud rock": Style(DISTORTED_GUITAR, OVERDRIVEN_GUITAR, RIDE, 0.8),
}


def labels_in(path: Path) -> list[Label]:
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    return [Label(float(start), float(stop), chord) for start, stop, chord in rows]


def record(labels: list[Label], style: Style, path: Path, seed: int) -> None:
    """Write the song as a band plays it, up to 30 cents out of tune."""
    random = np.random.default_rng(seed)
    midi = pretty_midi.PrettyMIDI()
    drums = pretty_midi.Instrument(0, is_drum=True)
    bass, strummed, held, voice = map(pretty_midi.Instrument, (BASS, style.strummed, style.held, VOICE))
    midi.instruments = [drums, bass, strummed, held, voice]

    def play(player: pretty_midi.Instrument, pitch: int, start: float, stop: float, velocity: int) -> None:
        late = random.uniform(0, 0.015)
        player.notes.append(pretty_midi.Note(velocity + random.integers(-8, 9), pitch, start + late, stop))

    sung = 67
    for count, (label, start, stop) in enumerate(_eighths(labels)):
        for key in (style.cymbal, *((KICK,), (), (SNARE,), ())[count % 4], *([CRASH] * (count % 32 == 0))):
            play(drums, key, start, stop, 95)
        if is_no_chord(label.chord):
            continue
        pitches = parse_chord(label.chord)
        classes = {pitch % 12 for pitch in pitches}
        play(bass, 28 + (pitches[0] - 28) % 12, start, stop, 90)
        lowest = 40 + (root_of(label.chord) - 40) % 12
        for string, pitch in enumerate(p for p in range(lowest + 7, lowest + 25) if p % 12 in classes):
            play(strummed, pitch, start + 0.004 * string, stop, 62)
        if start == label.start:
            for pitch in pitches:
                play(held, 55 + (pitch - 55) % 12, start, label.stop, 60)
        if count % 16 < 13:  # and then a breath
            sung = _next_note(sung, classes if count % 2 == 0 or random.random() < 0.5 else None, random)
            play(voice, sung, start, stop, 105)

    cents = random.uniform(-30, 30)
    for player in (bass, strummed, held):
        player.pitch_bends.append(_bend(cents, 0))
    for time in np.arange(0, labels[-1].stop, 0.02):
        voice.pitch_bends.append(_bend(cents + 35 * np.sin(2 * np.pi * 5.5 * time), time))
    _render(midi, style.drive, path)


def _eighths(labels: list[Label]) -> Iterator[tuple[Label, float, float]]:
    """Yield each eighth note's chord, start and stop, at a tempo that fits the median chord."""
    usual = np.median([label.stop - label.start for label in labels])
    eighth = usual / 2 ** np.round(np.log2(usual / 0.27))
    for label in labels:
        if label.stop - label.start > 0.1:
            count = max(round((label.stop - label.start) / eighth), 1)
            times = np.linspace(label.start, label.stop, count + 1)
            yield from zip([label] * count, times, times[1:], strict=False)


def _next_note(last: int, classes: set[int] | None, random: np.random.Generator) -> int:
    """A chord tone near the last note. With no `classes`, a whole tone from it, in the chord or not."""
    if classes is None:
        return last + random.choice([-2, 2])
    choices = np.array([pitch for pitch in range(60, 77) if pitch % 12 in classes])
    weights = np.exp(-abs(choices - last) / 2)
    return random.choice(choices, p=weights / weights.sum())


def _bend(cents: float, time: float) -> pretty_midi.PitchBend:
    return pretty_midi.PitchBend(pretty_midi.semitones_to_pitch_bend(cents / 100), time)


def _render(midi: pretty_midi.PrettyMIDI, drive: float, path: Path) -> None:
    notes = path.with_suffix(".mid")
    clean = path.with_suffix(".clean.wav")
    midi.write(str(notes))
    subprocess.run(["fluidsynth", "-niq", "-r", str(RATE), "-F", clean, SOUND_FONT, notes], check=True)
    sound = soundfile.read(clean)[0]
    soundfile.write(path, 0.9 * np.tanh(drive * sound / sound.std()), RATE)
    notes.unlink()
    clean.unlink()
