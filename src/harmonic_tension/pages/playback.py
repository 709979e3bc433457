"""A score in seconds, for the page to play."""

import numpy as np

from harmonic_tension.notes.score import Score

_DEFAULT_TEMPO = 100.0  # quarter notes a minute


def seconds_at(score: Score, quarters: np.ndarray) -> np.ndarray:
    changes, tempos = np.array(sorted({0.0: _DEFAULT_TEMPO, **dict(score.tempos)}.items())).T
    elapsed = np.append(0, np.cumsum(np.diff(changes) * 60 / tempos[:-1]))
    last = np.searchsorted(changes, quarters, side="right") - 1
    return elapsed[last] + (quarters - changes[last]) * 60 / tempos[last]


def sounds(score: Score) -> list[tuple[float, float, int]]:
    """Start, stop and pitch, in order, with ties joined."""
    spans: list[list[int]] = []
    ending: dict[tuple[int, int], list[int]] = {}
    for onset, duration, pitch, tied in np.sort(score.notes, order="onset").tolist():
        span = ending.pop((onset, pitch), None) if tied else None
        if span is None:
            spans.append(span := [onset, onset, pitch])
        span[1] = onset + duration
        ending[span[1], pitch] = span
    table = np.array(spans)
    starts, stops = seconds_at(score, table[:, :2].T / score.resolution).round(3).tolist()
    return list(zip(starts, stops, table[:, 2].tolist(), strict=True))
