"""The network's activations as notes, timed in frames of about 12 ms."""

from collections.abc import Iterator

import numpy as np

from harmonic_tension.notes.performance import Span

_LOWEST_KEY = 21
_STRUCK, _SURELY_STRUCK, _RISE = 0.5, 0.85, 0.1
_SWELLS_TO, _SWELLS_FROM, _SWELL = 0.55, 0.25, 18  # for a bow or a voice, which has no strike
_FADED, _PAUSE, _SHORTEST = 0.35, 6, 4
_TOGETHER, _SAME_VOICE = 5, 4  # frames, and semitones
_AROUND, _AHEAD = 10, 40  # notes


def pick_notes(sounding: np.ndarray, struck: np.ndarray) -> list[Span]:
    notes = sorted(
        (start, stop, _LOWEST_KEY + key)
        for key in range(sounding.shape[1])
        for start, stop in _notes_of_key(sounding[:, key] / np.float32(255), struck[:, key] / np.float32(255))
    )
    return [
        (start, min(stop, _replaced(notes, index)), pitch) for index, (start, stop, pitch) in enumerate(notes)
    ]


def _notes_of_key(sounding: np.ndarray, struck: np.ndarray) -> Iterator[tuple[int, int]]:
    inner = struck[1:-1]
    strikes = 1 + np.flatnonzero((inner > struck[:-2]) & (inner >= struck[2:]) & (inner >= _STRUCK))
    if struck[0] >= max(_STRUCK, struck[1]):
        strikes = np.append(0, strikes)
    swells = [
        at
        for at in (1 + np.flatnonzero((sounding[1:] >= _SWELLS_TO) & (sounding[:-1] < _SWELLS_TO))).tolist()
        if sounding[at : at + _SWELL].mean() > _SWELLS_TO
        and sounding[max(at - _SWELL, 0) : at].min() < _SWELLS_FROM
        and np.ptp(strikes.searchsorted([at - _SWELL, at + _SWELL])) == 0
    ]
    # A strike that makes the key no louder is another note's partial, and the note before it carries on.
    starts = sorted(
        swells
        + [
            at
            for at in strikes.tolist()
            if struck[at] > _SURELY_STRUCK
            or sounding[at : at + 6].max() - sounding[at - 5] * (at >= 5) > _RISE
        ]
    )
    pauses = np.flatnonzero(np.convolve(sounding < _FADED, np.ones(_PAUSE))[_PAUSE - 1 :] >= _PAUSE)
    ends = np.append(pauses, len(sounding))[pauses.searchsorted(starts)].tolist()
    for start, end, following in zip(starts, ends, [*starts[1:], len(sounding)], strict=False):
        if min(end, following) - start >= _SHORTEST:
            yield start, min(end, following)


def _replaced(notes: list[Span], index: int) -> int:
    """A note rings on through the next ones, but is heard to end where its voice moves. A bass is not."""
    start, stop, pitch = notes[index]
    if all(other >= pitch for _, _, other in notes[max(index - _AROUND, 0) : index + _AROUND]):
        return stop
    later = notes[index + 1 : index + _AHEAD]
    return next(
        (at for at, _, other in later if at > start + _TOGETHER and abs(other - pitch) <= _SAME_VOICE), stop
    )
