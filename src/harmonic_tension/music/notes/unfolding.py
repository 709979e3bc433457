"""Unfolding: a score's passages laid end to end, in the order in which they are played."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.bars import BAR_ORIGIN, MAX_BARS
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.form import Form, Passage
from harmonic_tension.music.notes.score import Score, check_length, check_note_count
from harmonic_tension.music.notes.signs import MARKINGS, Sign, key_signatures
from harmonic_tension.music.notes.times import distinct, latest_at


def with_repeats(score: Score) -> tuple[Score, Doubts]:
    """The score unfolded with every repeat and da capo that is written, and what had to be guessed."""
    form = Form(score.signs, score.resolution, score.end)
    doubts = Doubts()
    for time, doubt in form.doubts:
        doubts.add(f"bar {bar_at(score, time)}", doubt)
    passages = form.as_written()
    is_straight = passages == [Passage(0, form.end)]
    return (score if is_straight else unfolded(score, passages)), doubts


def bar_at(score: Score, tick: int) -> int:
    """The written number of the bar at a tick."""
    return int(score.bars["number"][latest_at(score.bars["start"], tick)])


def unfolded(score: Score, passages: Sequence[Passage]) -> Score:
    """The score with these passages in a row. Each starts a bar, which keeps its written number."""
    lengths = [passage.stop - passage.start for passage in passages]
    check_length(sum(lengths), score.resolution)
    played_starts = np.cumsum(lengths) - lengths
    shifts = (played_starts - [passage.start for passage in passages]).tolist()
    notes, written_onsets = _notes(score.notes, passages, shifts)
    if notes["tied"].all():
        raise TensionError("the passages that are played have no notes")
    bars, origins = _bars(score.bars, passages, shifts)
    has_begun = bars["start"] < (notes["onset"] + notes["duration"]).max()  # as in a score that is read
    quarters = [(start / score.resolution, stop / score.resolution) for start, stop in passages]
    return replace(
        score,
        notes=notes,
        bars=bars[has_begun],
        origins=origins[has_begun],
        clock=score.clock.along(quarters),
        labels=_labels(score, notes, written_onsets),
        signs=_markings(score, passages, shifts),
    )


def _notes(
    notes: np.ndarray, passages: Sequence[Passage], shifts: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The played notes, and the written onset of each."""
    notes = notes[np.argsort(notes["onset"], kind="stable")]
    onsets = notes["onset"].copy()
    stops = onsets + notes["duration"]
    reached = np.maximum.accumulate(stops)
    found = []
    written_onsets = []
    held: np.ndarray = np.zeros(0)  # the pitches that sound to the end of the last passage
    count = 0
    for (start, stop), shift in zip(passages, shifts, strict=True):
        first = int(np.searchsorted(reached, start, side="right"))
        past = int(np.searchsorted(onsets, stop))
        count += max(past - first, 0)
        check_note_count(count)
        inside = notes[first:past][stops[first:past] > start]
        written_onsets.append(inside["onset"].copy())
        ends = np.minimum(inside["onset"] + inside["duration"], stop)
        # What is held over into the passage is struck afresh, unless the jump ties it.
        is_held_over = (inside["onset"] < start) | ((inside["onset"] == start) & inside["tied"])
        inside["tied"][is_held_over] = np.isin(inside["pitch"][is_held_over], held)
        inside["onset"] = np.maximum(inside["onset"], start)
        inside["duration"] = ends - inside["onset"]
        inside["onset"] += shift
        held = inside["pitch"][ends == stop]
        found.append(inside)
    return np.concatenate(found), np.concatenate(written_onsets)


def _bars(bars: np.ndarray, passages: Sequence[Passage], shifts: list[int]) -> tuple[np.ndarray, np.ndarray]:
    lines = bars["start"].copy()
    firsts = latest_at(lines, np.array([passage.start for passage in passages]))
    pasts = np.searchsorted(lines, [passage.stop for passage in passages])
    if (pasts - firsts).sum() > max(MAX_BARS, len(bars)):
        raise TensionError(f"its repeats make more than the limit of {MAX_BARS:,} bars")
    played = bars[np.concatenate(list(map(np.arange, firsts, pasts)))]
    origins = np.empty(len(played), BAR_ORIGIN)
    origins["start"] = np.maximum(
        played["start"], np.repeat([start for start, _ in passages], pasts - firsts)
    )
    origins["offset"] = origins["start"] - played["start"]
    played["start"] = origins["start"] + np.repeat(shifts, pasts - firsts)
    return played, origins


def _labels(score: Score, notes: np.ndarray, written_onsets: np.ndarray) -> tuple[str, ...]:
    """The chord symbols of an unfolded score, one for each chord that is struck."""
    if not score.labels:
        return ()
    is_struck = ~notes["tied"]
    _, firsts = np.unique(notes["onset"][is_struck], return_index=True)
    chords = latest_at(distinct(score.notes["onset"]), written_onsets[is_struck][firsts])
    return tuple(score.labels[chord] for chord in chords.tolist())


def _markings(score: Score, passages: Sequence[Passage], shifts: list[int]) -> tuple[Sign, ...]:
    """The markings of an unfolded score. A jump brings the key signature of the place where it lands."""
    signs = sorted((sign for sign in score.signs if sign.kind in MARKINGS), key=lambda sign: sign.time)
    ticks = [sign.time * score.resolution for sign in signs]
    signatures = key_signatures(signs)
    signature_ticks = [sign.time * score.resolution for sign in signatures]
    played: list[Sign] = []
    for (start, stop), shift in zip(passages, shifts, strict=True):
        landing = Fraction(start, score.resolution)
        earlier = bisect_right(signature_ticks, start)
        inside = [signatures[earlier - 1]._replace(time=landing)] if earlier else []
        inside += signs[bisect_left(ticks, start) : bisect_left(ticks, stop)]
        delay = Fraction(shift, score.resolution)
        played += [sign._replace(time=sign.time + delay) for sign in inside]
        check_note_count(len(played))
    return tuple(played)
