"""A score's notes in seconds, for the page to play."""

import numpy as np

from harmonic_tension.music.notes.score import Score


def sounds(score: Score) -> list[tuple[float, float, int]]:
    """Each note's start, stop and pitch, in order, with ties joined."""
    spans: list[list[int]] = []
    ending: dict[tuple[int, int], list[int]] = {}
    for onset, duration, pitch, tied, _ in np.sort(score.notes, order="onset").tolist():
        span = ending.pop((onset, pitch), None) if tied else None
        if span is None:
            span = [onset, onset, pitch]
            spans.append(span)
        span[1] = onset + duration
        ending[span[1], pitch] = span
    table = np.array(spans)
    starts, stops = score.clock.seconds(table[:, :2].T / score.resolution).round(3).tolist()
    return list(zip(starts, stops, table[:, 2].tolist(), strict=True))
