"""Progressions written to a curve: a beam search for chords that are both likely and as tense as asked."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.names import chord_names
from harmonic_tension.music.chords.qualities import QUALITIES, SEVENTHS, TRIADS
from harmonic_tension.music.chords.symbols import Chord, parse_chord
from harmonic_tension.music.chords.types import chord_types, set_of, type_of
from harmonic_tension.music.units import Units
from harmonic_tension.system.settings import check_choice, check_number, check_whole
from harmonic_tension.tension.percentiles import percentiles
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.listener import Candidates, ListenerPast, ListenerScorer
from harmonic_tension.tension.scorers.terms import surprise
from harmonic_tension.tension.scorers.theorist import TheoristScorer, needing_the_whole_piece
from harmonic_tension.tension.vectors.table import directions

ONLY: dict[str, Iterable[str]] = {"triads": TRIADS, "sevenths": SEVENTHS}
MAX_CHORDS = 128
MAX_ANSWERS = 20

_BEAM = 12
_BEAM_TO_A_FIXED_END = 8 * _BEAM  # a fixed last chord is quick to try, so many more ways to it are kept
_LIKELIEST = 80  # chords tried after each
# Percentiles that cost as much as being half a nat less likely. The cost grows with their square.
_MISS = 6.0
_REUSE = 3.0  # nats, for a chord that an earlier answer has in the same place
_INVERSIONS = {"major": 2, "minor": 2, "diminished": 2, "dominant7": 4}  # others stand on their root


@dataclass(frozen=True, eq=False)
class _Line:
    past: ListenerPast
    types: tuple[int, ...] = ()
    cost: float = 0.0


class _Option(NamedTuple):
    """A progression in the beam, with one more chord that it might take."""

    cost: float
    line: _Line
    candidates: Candidates
    choice: int

    def taken(self) -> _Line:
        past = copy.copy(self.line.past)
        past.take(self.candidates, self.choice)
        return _Line(past, (*self.line.types, int(self.candidates.types[self.choice])), self.cost)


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
    if isinstance(scorer, TheoristScorer):
        raise needing_the_whole_piece("suggesting")
    if not isinstance(scorer, ListenerScorer):
        raise TensionError(f"suggesting needs a listener model, since {scorer.kind} has no expectations")
    wanted = _checked(target)
    check_whole("the number of answers", count, 1, MAX_ANSWERS)
    if only is not None:
        check_choice("only", only, ONLY)
    choices = [_chords(ONLY[only] if only else QUALITIES)] * len(wanted)
    if last is not None:
        choices[-1] = np.array([type_of(list(parse_chord(last)))])

    start = scorer.past(heard)
    answers: list[tuple[int, ...]] = []
    while len(answers) < count and (found := _search(start, choices, wanted, quantiles, answers)):
        answers.append(found)

    progressions: list[list[Chord]] = []
    for answer in answers:
        *names, last_name = chord_names(np.append(chord_types(heard), answer))[len(heard) :]
        progressions.append([*names, last_name if last is None else last])
    return progressions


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
        rows = directions(start.scorer.vectors.of(types))
        earlier_chords = np.array([answer[place] for answer in earlier], dtype=int)
        reuse_costs = np.where(np.isin(set_of(types), set_of(earlier_chords)), _REUSE, 0)
        leads_to_fixed_end = place == len(wanted) - 2 and len(choices[-1]) == 1
        width = _BEAM_TO_A_FIXED_END if leads_to_fixed_end else _BEAM
        options = []
        for line in lines:
            costs = surprise(line.past.chances(types)) + reuse_costs
            allowed = np.flatnonzero(_may_follow(line, types, earlier))
            tried = allowed[np.argsort(costs[allowed], kind="stable")[:_LIKELIEST]]
            if len(tried):
                candidates = line.past.weigh(types[tried], rows[tried])
                misses = (percentiles(candidates.tension, quantiles) - percentile) / _MISS
                totals = line.cost + costs[tried] + misses**2 / 2
                best = np.argsort(totals, kind="stable")[:width].tolist()
                options += [_Option(totals[choice], line, candidates, choice) for choice in best]
        options.sort(key=lambda option: option.cost)
        lines = [option.taken() for option in options[:width]]
    return lines[0].types if lines else ()


def _may_follow(line: _Line, types: np.ndarray, earlier: list[tuple[int, ...]]) -> np.ndarray:
    """Which chords may come next: not the last again if there is a choice, nor an earlier answer's end."""
    is_change = (types != line.past.changes[-1]) | (len(types) == 1)
    endings = [answer[-1] for answer in earlier if answer[:-1] == line.types]
    return np.asarray(is_change & (types[:, None] != endings).all(axis=1))
