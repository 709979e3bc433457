"""Harmonies: the stretches that an analyst would give one chord each.

Time is cut into half beats. Every run of those is scored against every triad and seventh, and dynamic
programming picks the runs with the best total. A note counts for its length, and for less if it moves by
step as a passing note does. A chord loses for notes that it lacks, and a change costs less on a strong beat.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harmonic_tension.chords.names import chord_names
from harmonic_tension.chords.qualities import QUALITIES
from harmonic_tension.chords.types import chord_types, close_position
from harmonic_tension.notes.bars import beat_lengths, beat_starts
from harmonic_tension.notes.score import Timing
from harmonic_tension.units import Units, block_chords


class Weights(NamedTuple):
    """From `benchmarks/harmonies.py --fit`."""

    length: float = 0.87  # the power of a unit's beats that it counts for
    bass: float = 0.11  # the logarithms of what multiplies a note's count
    top: float = -0.14
    step_to: float = -0.5
    step_from: float = -0.59
    off_beat: float = -0.01
    stranger: float = 1.42  # the cost of a note outside the chord, where one inside gains 1
    enough: float = 0.02  # the count at which a note is half present
    no_root: float = 1.04
    no_third: float = 0.63
    no_fifth: float = 0.15
    no_seventh: float = 1.92
    in_scale: float = 0.83  # for chord notes that are heard in the bars around
    root_in_bass: float = 0.56
    third_in_bass: float = 0.67
    fifth_in_bass: float = 0.27
    seventh_in_bass: float = -0.06
    minor: float = 0.16  # each quality's cost, beside a major triad's
    diminished: float = 0.29
    augmented: float = 2.41
    dominant7: float = 0.21
    major7: float = 2.23
    minor7: float = 1.59
    half_diminished7: float = 1.52
    diminished7: float = 0.25
    on_bar: float = -0.19  # the cost of a change
    mid_bar: float = -0.05
    on_beat: float = 0.5
    between_beats: float = 0.77
    same_bass: float = 0.06


_LONGEST = 12  # half beats in a run. Equal neighbours are joined afterwards.
_AROUND = 16  # half beats on each side, for the scale
_PLAYED_BEAT = 0.5  # seconds, where the music's own beat is not known
_UNKNOWN, _UNKNOWN_COST = 4, 1.6  # the strength of a moment there, and the cost of a change
_BLOCK = 2048
# For each chord, which pitch class is its root, third, fifth and seventh.
_MEMBERS = np.array(
    [
        [np.arange(12) == (root + steps[at]) % 12 if at < len(steps) else np.zeros(12) for at in range(4)]
        for steps in QUALITIES.values()
        for root in range(12)
    ],
    dtype=np.float32,
)
_TONES = _MEMBERS.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Harmonies:
    rows: np.ndarray  # of UNIT: each chord in close position over its bass
    names: list[str]
    of_unit: np.ndarray

    @property
    def edges(self) -> np.ndarray:
        return self.rows["onset"]


def harmonies_as_labelled(units: Units, names: Sequence[str]) -> Harmonies:
    """Chord symbols are an analysis already."""
    is_new = np.append(True, np.array(names[1:]) != np.array(names[:-1]))
    firsts = np.flatnonzero(is_new)
    rows = _timed(units.rows[firsts], units.rows["onset"][firsts], units)
    return Harmonies(rows, [names[first] for first in firsts.tolist()], np.cumsum(is_new) - 1)


def find_harmonies(units: Units, weights: Weights = Weights()) -> Harmonies:
    cells = _Cells(units)
    firsts, chords = _best_runs(*cells.evidence(weights), weights)
    # A bass that roams through its chord, as Alberti's does, makes no new inversion on a weak beat.
    is_long = np.diff(firsts, append=len(cells.starts)) >= _LONGEST // 2
    is_same = np.append(False, (_TONES[chords[1:]] == _TONES[chords[:-1]]).all(axis=1))
    stands = ~is_same | (cells.strengths[firsts] <= 1) | (is_long & np.roll(is_long, 1))
    firsts, chords = firsts[stands], chords[stands]
    types = _with_sevenths_kept(cells.types(firsts, chords), cells.strengths[firsts], firsts)
    is_new = np.diff(types, prepend=0) != 0
    firsts, types = firsts[is_new], types[is_new]
    starts = cells.first_unit[firsts]
    lowest = np.minimum.reduceat(cells.lowest, starts).tolist()
    voiced = block_chords(
        [close_position(own, min(low, 104)) for own, low in zip(types.tolist(), lowest, strict=True)]
    )
    # A harmony that opens with a rest starts on its beat all the same.
    before = np.append(0, units.rows["onset"] + units.rows["duration"])[starts]
    rows = _timed(
        voiced.rows, np.minimum(np.maximum(cells.starts[firsts], before), units.rows["onset"][starts]), units
    )
    of_unit = np.searchsorted(starts, np.arange(len(units)), side="right") - 1
    return Harmonies(rows, chord_names(chord_types(voiced)), of_unit)


def _with_sevenths_kept(types: np.ndarray, strengths: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """An arpeggio does not sound its seventh all the time. A triad takes it from a neighbour on its bass.

    After the seventh, that holds to the bar line. Before it, only for a moment: V may well go on to V7.
    """
    found, is_brief = types.tolist(), np.diff(firsts, append=firsts[-1] + 1) <= 2

    def adds_a_seventh(chord: int, triad: int) -> bool:
        return chord >> 12 == triad >> 12 and chord & triad == triad

    for at in np.flatnonzero(strengths[1:] > 0).tolist():
        if adds_a_seventh(found[at], found[at + 1]):
            found[at + 1] = found[at]
        elif (
            is_brief[at] and adds_a_seventh(found[at + 1], found[at]) and found[at] not in found[at - 1 : at]
        ):
            found[at] = found[at + 1]
    return np.array(found)


def _timed(rows: np.ndarray, onsets: np.ndarray, units: Units) -> np.ndarray:
    rows["onset"], rows["duration"] = onsets, np.diff(onsets, append=units.end)
    return rows


class _Cells:
    """The half beats in which a unit starts, and what sounds in each."""

    def __init__(self, units: Units) -> None:
        starts, strengths, beat = (_written_grid if units.timing == Timing.WRITTEN else _played_grid)(units)
        used, self.first_unit = np.unique(
            np.searchsorted(starts, units.rows["onset"], side="right") - 1, return_index=True
        )
        self.starts = starts[used]
        is_on_time = units.rows["onset"][self.first_unit] == self.starts
        was_silent = (
            np.append(0, units.rows["onset"] + units.rows["duration"])[self.first_unit] <= self.starts
        )
        self.strengths = np.where(is_on_time | was_silent, strengths[used], 3)
        self.beats = np.minimum(units.rows["duration"] / beat, 4)
        self.is_on_beat = np.isin(units.rows["onset"], starts[strengths != 3])

        sounding = np.pad(units.sounding, ((1, 1), (2, 2)))
        self.unit, self.pitch = np.nonzero(units.sounding)
        self.lowest = units.sounding.argmax(axis=1)
        self.is_bass = self.pitch == self.lowest[self.unit]
        self.is_top = np.diff(self.unit, append=len(units)) > 0
        row, column = self.unit + 1, self.pitch + 2

        def steps(way: int) -> np.ndarray:
            """Whether a note gives way to a neighbour in the next unit, or took over from one in the last."""
            near = [
                sounding[row + way, column + step] & ~sounding[row, column + step] for step in (-2, -1, 1, 2)
            ]
            return np.asarray(~sounding[row + way, column] & np.any(near, axis=0))

        self.is_stepped_to, self.is_stepped_from = steps(-1), steps(1)
        self.cell = np.searchsorted(self.first_unit, self.unit, side="right") - 1

    def evidence(self, weights: Weights) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each cell: how much it has of each pitch class, its lowest pitch, and the cost of a change."""
        is_alone = self.is_bass & self.is_top
        logs = weights.bass * (self.is_bass & ~is_alone) + weights.top * self.is_top
        logs = logs + weights.step_to * self.is_stepped_to + weights.step_from * self.is_stepped_from
        counts = (
            np.exp(logs + weights.off_beat * ~self.is_on_beat[self.unit])
            * self.beats[self.unit] ** weights.length
        )
        heard = np.bincount(12 * self.cell + self.pitch % 12, counts, 12 * len(self.starts)).reshape(-1, 12)
        lowest = np.minimum.reduceat(self.lowest, self.first_unit)
        costs = np.array(
            [weights.on_bar, weights.mid_bar, weights.on_beat, weights.between_beats, _UNKNOWN_COST]
        )[self.strengths]
        return heard, lowest, costs + weights.same_bass * (np.diff(lowest, prepend=0) >= 0)

    def types(self, firsts: np.ndarray, chords: np.ndarray) -> np.ndarray:
        """Each run's chord, over the lowest of its notes that sounds in the run."""
        run, tones = np.searchsorted(firsts, self.cell, side="right") - 1, _TONES[chords] > 0
        basses = np.full(len(firsts), 128)
        np.minimum.at(basses, run, np.where(tones[run, self.pitch % 12], self.pitch, 128))
        basses = np.where(basses < 128, basses, chords) % 12
        return np.asarray(tones @ (1 << np.arange(12)) | basses << 12)


def _written_grid(units: Units) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ticks, how weak each is from 0 on a bar line to 3 between beats, and the beat at each unit."""
    fine = units.finer(8)
    bars = fine.bars[fine.bars["start"] < fine.end]
    beats = beat_starts(bars, fine.end, fine.resolution)
    bar = bars[np.searchsorted(bars["start"], beats, side="right") - 1]
    offsets, lengths = (
        (beats - bar["start"]) / fine.resolution,
        beat_lengths(bar, fine.resolution).clip(min=1),
    )
    strengths = np.where(offsets == 0, 0, np.where(offsets * bar["unit"] == 2 * bar["count"], 1, 2))
    parts = np.where(lengths * bar["unit"] > 4 * fine.resolution, 3, 2)  # a compound beat has three
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    starts = np.repeat(beats, parts) + within * np.repeat(lengths, parts) // np.repeat(parts, parts)
    is_inside = starts < np.repeat(np.append(beats[1:], fine.end), parts)
    beat = beat_lengths(units.bar, fine.resolution).clip(min=1) / 8
    return -(-starts[is_inside] // 8), np.where(within, 3, np.repeat(strengths, parts))[is_inside], beat


def _played_grid(units: Units) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Without beats, any strike may start a harmony if the last that might is long enough ago."""
    seconds = units.clock.seconds(units.onset)
    firsts, last = [], -np.inf
    for index, (time, is_lower) in enumerate(
        zip(seconds.tolist(), (np.diff(units.sounding.argmax(axis=1), prepend=128) < 0).tolist(), strict=True)
    ):
        if time - last >= _PLAYED_BEAT * (0.2 if is_lower else 0.45):
            firsts.append(index)
            last = time
    beat = (units.clock.quarters(seconds + _PLAYED_BEAT) - units.onset) * units.resolution
    return units.rows["onset"][firsts], np.full(len(firsts), _UNKNOWN), beat


def _best_runs(
    heard: np.ndarray, lowest: np.ndarray, costs: np.ndarray, weights: Weights
) -> tuple[np.ndarray, np.ndarray]:
    """The first cell of each run, and its chord."""
    count = len(heard)
    scores, chords = np.empty((count, _LONGEST)), np.empty((count, _LONGEST), int)
    sums = np.vstack([np.zeros(12), heard.cumsum(axis=0)])
    for start in range(0, count, _BLOCK):
        rows = slice(start, start + _BLOCK)
        fits = _fits(sums, lowest, np.arange(count)[rows], weights)
        chords[rows] = fits.argmax(axis=2)
        scores[rows] = np.take_along_axis(fits, chords[rows, :, None], axis=2)[..., 0] - costs[rows, None]

    totals, lengths = np.zeros(count + _LONGEST), np.zeros(count, int)
    totals[count + 1 :] = -np.inf
    for cell in reversed(range(count)):
        options = scores[cell] + totals[cell + 1 : cell + 1 + _LONGEST]
        lengths[cell] = options.argmax()
        totals[cell] = options[lengths[cell]]
    firsts = [0]
    while (following := firsts[-1] + lengths[firsts[-1]] + 1) < count:
        firsts.append(following)
    return np.array(firsts), chords[firsts, lengths[firsts]]


def _fits(sums: np.ndarray, lowest: np.ndarray, firsts: np.ndarray, weights: Weights) -> np.ndarray:
    """The score of each chord, for the run of each length from each of these cells."""
    w, count = weights, len(lowest)
    lasts = (firsts[:, None] + np.arange(_LONGEST)).clip(max=count - 1)
    heard = sums[lasts + 1] - sums[firsts, None]
    around = sums[(firsts + _AROUND).clip(max=count)] - sums[(firsts - _AROUND).clip(min=0)]
    foreign = 1 / (1 + around / around.mean(axis=1, keepdims=True) * 3)
    absent = 1 / (1 + heard**2 / (w.enough**2 + 1e-6))
    bass = np.eye(12)[np.minimum.accumulate(lowest[lasts], axis=1) % 12]
    seen = np.concatenate([heard, absent, absent * foreign[:, None], bass], axis=2, dtype=np.float32)
    lacking, under = (
        (w.no_root, w.no_third, w.no_fifth, w.no_seventh),
        (w.root_in_bass, w.third_in_bass, w.fifth_in_bass, w.seventh_in_bass),
    )
    wanted = np.hstack(
        [_TONES - w.stranger * (1 - _TONES), -(lacking @ _MEMBERS), -w.in_scale * _TONES, under @ _MEMBERS],
        dtype=np.float32,
    )
    fits = seen.reshape(-1, seen.shape[2]) @ wanted.T
    fits -= np.repeat([getattr(w, quality, 0) for quality in QUALITIES], 12).astype(np.float32)
    return fits.reshape(len(firsts), _LONGEST, -1)
