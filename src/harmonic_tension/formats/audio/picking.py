"""Note picking: the network's activations as notes, timed in frames of about 12 ms."""

from collections.abc import Iterator

import numpy as np

from harmonic_tension.music.notes.performance import Span

FULL_SCALE = 255  # of an activation, which is kept as a byte

_LOWEST_KEY = 21

# Activations, from 0 to 1.
_STRUCK = 0.5
_SURELY_STRUCK = 0.85
_RISE = 0.1
_SWELLS_FROM = 0.25
_SWELLS_TO = 0.55
_FADED = 0.35

# Frames.
_ATTACK = 5  # on each side of a strike, over which its key grows louder
_SWELL = 18
_PAUSE = 6
_SHORTEST = 4
_TOGETHER = 5

_SAME_VOICE = 4  # semitones
_AROUND = 10  # notes, among which the lowest is a bass
_AHEAD = 40  # notes


def pick_notes(sounding: np.ndarray, struck: np.ndarray) -> list[Span]:
    """The notes in the frame and onset activations, which are both (frames, piano keys)."""
    scale = np.float32(FULL_SCALE)
    notes = sorted(
        (start, stop, _LOWEST_KEY + key)
        for key in range(sounding.shape[1])
        for start, stop in _notes_of_key(sounding[:, key] / scale, struck[:, key] / scale)
    )
    return [
        (start, min(stop, _replaced(notes, index)), pitch) for index, (start, stop, pitch) in enumerate(notes)
    ]


def _notes_of_key(sounding: np.ndarray, struck: np.ndarray) -> Iterator[tuple[int, int]]:
    strikes = _strikes(struck)
    # A strike that makes the key no louder is another note's partial, and the note before it carries on.
    attacks = [at for at in strikes.tolist() if struck[at] > _SURELY_STRUCK or _rise(sounding, at) > _RISE]
    starts = sorted(attacks + _swells(sounding, strikes))
    faded_ahead = np.convolve(sounding < _FADED, np.ones(_PAUSE))[_PAUSE - 1 :]
    pauses = np.flatnonzero(faded_ahead >= _PAUSE)
    ends = np.append(pauses, len(sounding))[pauses.searchsorted(starts)].tolist()
    for start, end, following in zip(starts, ends, [*starts[1:], len(sounding)], strict=False):
        stop = min(end, following)
        if stop - start >= _SHORTEST:
            yield start, stop


def _strikes(struck: np.ndarray) -> np.ndarray:
    inner = struck[1:-1]
    peaks = 1 + np.flatnonzero((inner > struck[:-2]) & (inner >= struck[2:]) & (inner >= _STRUCK))
    return np.append(0, peaks) if struck[0] >= max(_STRUCK, struck[1]) else peaks


def _rise(sounding: np.ndarray, strike: int) -> float:
    before = sounding[strike - _ATTACK] if strike >= _ATTACK else 0
    return sounding[strike : strike + _ATTACK + 1].max() - before


def _swells(sounding: np.ndarray, strikes: np.ndarray) -> list[int]:
    """The frames at which a bow or a voice starts a note, which has no strike."""
    crossings = 1 + np.flatnonzero((sounding[1:] >= _SWELLS_TO) & (sounding[:-1] < _SWELLS_TO))
    is_unstruck = strikes.searchsorted(crossings - _SWELL) == strikes.searchsorted(crossings + _SWELL)
    swells = []
    for at in crossings[is_unstruck].tolist():
        stays_loud = sounding[at : at + _SWELL].mean() > _SWELLS_TO
        was_quiet = sounding[max(at - _SWELL, 0) : at].min() < _SWELLS_FROM
        if stays_loud and was_quiet:
            swells.append(at)
    return swells


def _replaced(notes: list[Span], index: int) -> int:
    """The frame at which a ringing note is heard to end, as its voice moves on. A bass rings on."""
    start, stop, pitch = notes[index]
    if all(other >= pitch for _, _, other in notes[max(index - _AROUND, 0) : index + _AROUND]):
        return stop
    for later, _, other in notes[index + 1 : index + _AHEAD]:
        if later > start + _TOGETHER and abs(other - pitch) <= _SAME_VOICE:
            return later
    return stop
