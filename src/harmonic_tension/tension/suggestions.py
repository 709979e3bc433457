"""Progressions written to a curve: a beam search for chords that are both likely and as tense as asked."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from harmonic_tension.chords.names import chord_names
from harmonic_tension.chords.qualities import QUALITIES, SEVENTHS, TRIADS
from harmonic_tension.chords.symbols import Chord, parse_chord
from harmonic_tension.chords.types import chord_types, set_of, type_of
from harmonic_tension.errors import TensionError
from harmonic_tension.settings import check_choice, check_number, check_whole
from harmonic_tension.tension.curve import percentiles
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.listener import Listener, ListenerPast, surprise
from harmonic_tension.units import Units
from harmonic_tension.vectors.table import directions

ONLY: dict[str, Iterable[str]] = {"triads": TRIADS, "sevenths": SEVENTHS}
MAX_CHORDS, MAX_ANSWERS = 128, 20

_BEAM = 12
_LIKELIEST = 80  # chords tried after each
_MISS = (
    6.0  # percentiles that cost as much as being half a nat less likely. The cost grows with their square.
)
_REUSE = 3.0  # nats, for a chord that an earlier answer has in the same place
_INVERSIONS = {"major": 2, "minor": 2, "diminished": 2, "dominant7": 4}  # others stand on their root


@dataclass(frozen=True, eq=False)
class _Line:
    past: ListenerPast
    types: tuple[int, ...] = ()
    cost: float = 0.0


def continuations(
    scorer: Scorer,
    quantiles: np.ndarray,
    heard: Units,
    target: Iterable[float],
    count: int,
    last: Chord | None,
    only: str | None,
) -> list[list[Chord]]:
    """The new chords of each answer. There are fewer than `count` only if no more can be found."""
    if not isinstance(scorer, Listener):
        raise TensionError(f"suggesting needs a listener model, since {scorer.kind} has no expectations")
    wanted = _checked(target)
    check_whole("the number of answers", count, 1, MAX_ANSWERS)
    if only is not None:
        check_choice("only", only, ONLY)
    choices = [_chords(ONLY[only] if only else QUALITIES)] * len(wanted)
    if last is not None:
        choices[-1] = np.array([type_of(list(parse_chord(last)))])

    start, answers = scorer.past(heard), list[tuple[int, ...]]()
    while len(answers) < count and (found := _search(start, choices, wanted, quantiles, answers)):
        answers.append(found)
    names = [chord_names(np.append(chord_types(heard), own))[len(heard) :] for own in answers]
    return [[*own[:-1], own[-1] if last is None else last] for own in names]


def _checked(target: Iterable[float]) -> list[float]:
    if isinstance(target, str) or not isinstance(target, Iterable):
        raise TensionError(f"the target is a list of percentiles, not {target!r}")
    wanted = list(target)
    check_whole("the number of targets", len(wanted), 1, MAX_CHORDS)
    for percentile in wanted:
        check_number("each target", percentile, 0, 100)
    return wanted


def _chords(qualities: Iterable[str]) -> np.ndarray:
    return np.array(
        [
            type_of([root + step for step in (QUALITIES[name][bass], *QUALITIES[name])])
            for name in qualities
            for bass in range(_INVERSIONS.get(name, 1))
            for root in range(12)
        ]
    )


def _search(
    start: ListenerPast,
    choices: list[np.ndarray],
    wanted: list[float],
    quantiles: np.ndarray,
    earlier: list[tuple[int, ...]],
) -> tuple[int, ...]:
    lines = [_Line(start)]
    for place, (types, percentile) in enumerate(zip(choices, wanted, strict=True)):
        rows = directions(start.listener.vectors.of(types))
        reused = np.isin(set_of(types), [set_of(np.array(own[place])) for own in earlier])
        options = []
        for line in lines:
            costs = surprise(line.past.chances(types)) + _REUSE * reused
            is_open = (types != line.past.changes[-1]) | (len(types) == 1)
            is_open &= [(*line.types, own) not in earlier for own in types.tolist()]
            tried = np.flatnonzero(is_open)[np.argsort(costs[is_open], kind="stable")[:_LIKELIEST]]
            if len(tried):
                weighed = line.past.weigh(types[tried], rows[tried])
                misses = (percentiles(weighed.tension, quantiles) - percentile) / _MISS
                totals = (line.cost + costs[tried] + misses**2 / 2).tolist()
                options += [
                    (total, line, weighed, at, int(types[tried[at]])) for at, total in enumerate(totals)
                ]
        # A fixed last chord is quick to try, so many more ways to it are kept.
        width = _BEAM * (8 if place == len(wanted) - 2 and len(choices[-1]) == 1 else 1)
        lines = []
        for total, line, weighed, at, chord in sorted(options, key=lambda option: option[0])[:width]:
            lines.append(_Line(copy.copy(line.past), (*line.types, chord), total))
            lines[-1].past.take(weighed, at)
    return lines[0].types if lines else ()
