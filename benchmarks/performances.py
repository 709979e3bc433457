"""Tension by bar of played MIDI, and of recordings made from it, against that of the score.

--data-root holds the ASAP data set as `asap`. Recordings need fluidsynth and a General MIDI sound font,
which SOUND_FONT names. --conditions tries other instruments, drums, noise and tunings on the pieces under
five minutes, and --hour a long file. benchmarks/violin.py has real recordings.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soundfile
from harness import TENSION, arguments, watch

import harmonic_tension as ht
from harmonic_tension.formats import read
from harmonic_tension.formats.reading import Reading
from harmonic_tension.tension.model import curve_of

SOUND_FONT = os.environ.get("SOUND_FONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2")
PROGRAMS = {"guitar": 24, "organ": 19, "strings": 48, "choir": 52}
RATE = 44_100


def performances(root: Path) -> list[Path]:
    return sorted(path for path in (root / "asap").rglob("*.mid") if path.stem != "midi_score")


def by_bar(curve: ht.Curve, midi: Path) -> np.ndarray:
    """Between the downbeats that are annotated beside the MIDI file."""
    rows = [line.split() for line in midi.with_name(f"{midi.stem}_annotations.txt").read_text().splitlines()]
    steps = curve.every(0.01)
    bar = np.searchsorted([float(row[0]) for row in rows if row[2].startswith("db")], steps.seconds + 0.005)
    count, sounds = sum(row[2].startswith("db") for row in rows), ~np.isnan(steps.tension)
    with np.errstate(invalid="ignore"):
        return (
            np.bincount(bar[sounds], steps.tension[sounds], count) / np.bincount(bar[sounds], None, count)
        )[1:count]


def agreement(model: ht.Model, played: Path, curve: ht.Curve) -> float:
    score = played.with_name("midi_score.mid")
    ours, theirs = by_bar(curve, played), by_bar(model.score(score), score)
    both = np.isfinite(ours + theirs)
    return np.corrcoef(ours[both], theirs[both])[0, 1]


def record(played: Path, path: Path, condition: str) -> None:
    file = mido.MidiFile(played)
    setup, dropped, file.type = [], ["sysex"], 1  # a reset would undo the setup
    if condition in PROGRAMS:  # without the pedal, which would make these drone
        setup = [mido.Message("program_change", program=PROGRAMS[condition])]
        dropped += ["control_change", "program_change"]
    for track in file.tracks:
        track[:] = [
            mido.MetaMessage("text", time=message.time) if message.type in dropped else message
            for message in track
        ]
    if condition.startswith("A = "):
        setup = [mido.Message("pitchwheel", pitch=round(8192 * 6 * np.log2(int(condition[4:]) / 440)))]
    file.tracks[0][:0] = setup
    if condition.startswith("drums"):
        file.tracks.append(mido.MidiTrack(drums(int(4 * file.length), file.ticks_per_beat // 2)))
    file.save(midi := path.with_suffix(".mid"))
    subprocess.run(["fluidsynth", "-niq", "-r", str(RATE), "-F", path, SOUND_FONT, midi], check=True)
    if condition.startswith("noise"):
        sound = soundfile.read(path)[0].mean(axis=1)
        soundfile.write(
            path, sound + np.random.default_rng(0).normal(0, sound.std() / 10**0.5, len(sound)), RATE
        )


def drums(count: int, ticks: int) -> Iterator[mido.Message]:
    for step in range(count):
        for key in (42, *((36,), (), (38,), ())[step % 4]):
            yield mido.Message("note_on", channel=9, note=key, velocity=75)
        yield mido.Message("note_off", channel=9, note=42, time=ticks)


def main() -> None:
    options = arguments(__doc__, "--conditions", "--hour")
    found, models = (
        performances(options.data_root),
        {name: ht.load(name) for name in ("invariant", "listener")},
    )
    conditions = ["MIDI", "piano"]
    if options.conditions:
        found = [played for played in found if mido.MidiFile(played).length < 300]
        conditions = [
            "piano",
            *PROGRAMS,
            "drums",
            "drums, as notes",
            "noise 10 dB down",
            "A = 432",
            "A = 415",
        ]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "a.wav")
        for condition in conditions:
            reading = Reading(hear="notes" if condition.endswith("as notes") else None)
            results, seconds, heard = {name: [] for name in models}, 0.0, 0.0
            for played in found:
                if condition != "MIDI":
                    record(played, path, condition)
                started = time.perf_counter()
                score = read(played if condition == "MIDI" else path, reading)
                seconds, heard = seconds + time.perf_counter() - started, heard + mido.MidiFile(played).length
                for name, model in models.items():
                    results[name].append(agreement(model, played, curve_of(model, condition, score)))
            shown = (
                f"{name} {np.mean(values):.3f} {np.round(values, 2)}" for name, values in results.items()
            )
            print(f"{condition:18}", *shown, f"{heard / seconds:.0f}x real time", sep="  ", flush=True)
        if options.hour:
            record(found[0], path, "piano")
            sound = soundfile.read(path, dtype="int16")[0]
            soundfile.write(path, np.resize(sound, (3600 * RATE, 2)), RATE)
            seconds, megabytes = watch([TENSION, "score", str(path)])
            print(f"An hour, as a whole process: {3600 / seconds:.0f}x real time, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
