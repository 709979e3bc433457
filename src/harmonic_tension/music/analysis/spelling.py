"""Each harmony's key, numeral and symbol, spelled as the music writes its notes, or else for its key."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.numerals import Numeral, numerals_of
from harmonic_tension.music.analysis.result import Harmony
from harmonic_tension.music.chords.key_names import tonics_of
from harmonic_tension.music.chords.names import Written, chord_name, chord_symbol, has_symbol, written_notes
from harmonic_tension.music.notes.pitches import class_at
from harmonic_tension.music.notes.times import latest_at, run_starts
from harmonic_tension.music.units import Units


def named_harmonies(
    units: Units,
    firsts: np.ndarray,
    chords: Sequence[RootedChord],
    keys: np.ndarray,
    symbols: Sequence[str] = (),
) -> list[Harmony]:
    """Name these chords in these keys. `firsts` is each one's first unit. `symbols` may name each unit."""
    keys_of_units = np.repeat(keys, np.diff(firsts, append=len(units)))
    tonics = tonics_of(units, keys_of_units, home=int(np.bincount(keys).argmax()))[firsts].tolist()
    if symbols:
        numerals = numerals_of(chords, keys.tolist())
        names = [symbols[unit] for unit in firsts.tolist()]
    else:
        numerals = numerals_of(chords, keys.tolist(), written_in(units, firsts))
        written = _written_in_runs(units, firsts, list(zip(tonics, numerals, strict=True)))
        roots = [tonic + numeral.fifths for tonic, numeral in zip(tonics, numerals, strict=True)]
        names = list(map(harmony_name, chords, roots, written))
    return [
        Harmony(name, chord.type, key, tonic, numeral.text, numeral.text)
        for name, chord, key, tonic, numeral in zip(
            names, chords, keys.tolist(), tonics, numerals, strict=True
        )
    ]


def written_in(units: Units, firsts: np.ndarray) -> list[Written]:
    """How the music spells the notes that sound in each harmony. `firsts` is each one's first unit."""
    heard = np.bitwise_or.reduceat(units.class_sets, firsts)
    lasts = np.maximum(np.append(firsts[1:], len(units)) - 1, firsts)
    return written_notes(units, heard, units.onset[lasts])


def _written_in_runs(units: Units, firsts: np.ndarray, readings: list[tuple[int, Numeral]]) -> list[Written]:
    """One spelling for each run of harmonies with the same tonic and numeral, so that it has one name."""
    starts = np.array(run_starts(readings))
    of_runs = written_in(units, firsts[starts])
    return [of_runs[run] for run in latest_at(starts, np.arange(len(firsts)))]


@lru_cache(maxsize=65536)
def harmony_name(chord: RootedChord, root: int, written: Written) -> str:
    """A chord's symbol. `root` is the place on the line of fifths that its numeral gives."""
    rooted = chord._replace(root=class_at(root))
    bass = (rooted.bass - rooted.root) % 12
    intervals = rooted.intervals - {bass} if rooted.has_foreign_bass else rooted.intervals
    if has_symbol(intervals):
        return chord_symbol(root, intervals, bass, written)
    return chord_name(chord.type, root, written)
