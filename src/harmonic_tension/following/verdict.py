"""Checks of an alignment: whether the performance is of this score at all, and where it may not be.

The fit is how far the match goes from chance, at 0, to the best that any chord of the score has in any key,
at 1. So a dim recording or a sparse score is not held against it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following.features import transposed_features
from harmonic_tension.following.passages import PassageRun
from harmonic_tension.music.notes.doubts import doubtful_stretches, stretch_name
from harmonic_tension.music.notes.form import Form
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.notes.unfolding import bar_at

NOT_THE_PIECE = "it does not match the score, and may be another piece"
NOT_IN_THE_SCORE = "this music is not found in the score"
POOR_MATCH = "the match is poor, so the times are doubtful"

_EVERY = 8  # frames
_SAMPLE = 150  # units, that stand for them all
_KEYS = range(-6, 6)
# A frame of music is this much more like the last than like one a while ago. Noise and applause are not.
_STEADY = 0.2
_LATER = 12  # of the frames that are kept

_LEAST_ROOM = 0.25  # between chance and the best match, which is next to none in music of one chord
_LEAST_FIT = 0.55
_LEAST_FIT_OF_SYMBOLS = 0.62  # many songs share their chords
# A free choice of where to go buys about this many seconds of perfect fit, even from the wrong piece.
_WORTH_OF_A_JUMP = 6.0
_WORTH_OF_AN_EXCERPT = 2.5
_LEAST_COVER = 0.4  # of the score or of the performance's music, unless it is followed for long
_LONG = 60.0  # seconds

_DOUBTFUL_FIT = 0.35
_WINDOW = 4.0  # seconds, over which a stretch is judged
_UNFOLLOWED = 6.0  # seconds of music at either end that get a warning
_LEAST_MUSIC = 0.3  # of the frames there


@dataclass(frozen=True, eq=False)
class Evidence:
    """How well an alignment matches, at evenly spaced frames of the whole performance."""

    step: float  # seconds
    is_music: np.ndarray
    is_followed: np.ndarray
    matches: np.ndarray  # with the unit that is placed there
    best: np.ndarray
    chance: np.ndarray

    @classmethod
    def of(cls, heard: np.ndarray, step: float, units: np.ndarray, strikes: np.ndarray) -> "Evidence":
        """Gather the evidence from the sounding features. `strikes` has each unit's frame, and the end's."""
        frames = heard[::_EVERY]
        unit = latest_at(strikes, _EVERY * np.arange(len(frames)))
        is_followed = (unit >= 0) & (unit < len(units))
        placed = units[unit.clip(0, len(units) - 1)]
        matches = np.sum(frames * placed, axis=1)
        sample = units[np.linspace(0, len(units) - 1, _SAMPLE).astype(int)]
        in_keys = [(frames @ transposed_features(sample, key).T).max(axis=1) for key in _KEYS]
        lasting = np.roll(frames, 1, axis=0) - np.roll(frames, _LATER, axis=0)
        is_music = np.sum(frames * lasting, axis=1) > _STEADY
        best = np.max([matches, *in_keys], axis=0)
        return cls(_EVERY * step, is_music, is_followed, matches, best, frames @ sample.mean(axis=0))

    @property
    def seconds_followed(self) -> float:
        """The seconds that are aligned, without opening silence, which would fit any score."""
        return float(np.sum(self.is_followed & (self.best > 0)) * self.step)

    def fits(self, size: int) -> np.ndarray:
        """The local fit, over the `size` frames around each frame."""
        window = np.ones(size)
        middle = slice(size // 2, size // 2 + len(self.matches))
        shortfall = np.convolve((self.best - self.matches) * self.is_followed, window)[middle]
        room = np.convolve(self._room, window)[middle]
        return np.asarray(1 - shortfall / room.clip(min=_LEAST_ROOM * size))

    @property
    def fit(self) -> float:
        return float(1 - np.sum((self.best - self.matches) * self.is_followed) / max(self._room.sum(), 1e-9))

    @property
    def _room(self) -> np.ndarray:
        return np.asarray(np.maximum(self.best - self.chance, _LEAST_ROOM * self.best) * self.is_followed)


def check_piece(evidence: Evidence, runs: Sequence[PassageRun], form: Form, score: Score) -> None:
    seconds = evidence.seconds_followed
    if not seconds:
        raise TensionError(NOT_THE_PIECE)
    choices = _WORTH_OF_A_JUMP * len(set(_free_jumps(runs, form).values()) - {(form.end, 0)})
    written = sum(run.passage.stop - run.passage.start for run in runs) / form.end
    if written < _LEAST_COVER or runs[0].passage.start > 0:
        choices += _WORTH_OF_AN_EXCERPT
    music = evidence.is_music
    heard = (music & evidence.is_followed).sum() / max(music.sum(), 1)
    is_covered = max(written, heard) >= _LEAST_COVER or seconds >= _LONG
    least = _LEAST_FIT_OF_SYMBOLS if score.labels else _LEAST_FIT
    if not is_covered or evidence.fit - choices / seconds < least:
        raise TensionError(NOT_THE_PIECE)


def doubts_of(
    evidence: Evidence, runs: Sequence[PassageRun], form: Form, score: Score, step: float
) -> Iterator[str]:
    """Yield a warning for each doubtful stretch and unmarked jump. `step` is a run's seconds a frame."""
    edges = evidence.step * np.arange(len(evidence.is_music) + 1)
    followed = np.flatnonzero(evidence.is_followed)
    for first, past in ((0, followed[0]), (followed[-1] + 1, len(evidence.is_music))):
        music = first + np.flatnonzero(evidence.is_music[first:past])
        if len(music) * evidence.step >= _UNFOLLOWED and len(music) > _LEAST_MUSIC * (past - first):
            yield f"{stretch_name(edges[music[0]], edges[music[-1] + 1])}: {NOT_IN_THE_SCORE}"

    is_doubtful = evidence.fits(round(_WINDOW / evidence.step)) < _DOUBTFUL_FIT
    for stretch in doubtful_stretches(is_doubtful, edges, _WINDOW / 2):
        yield f"{stretch}: {POOR_MATCH}"

    for place, (origin, target) in _free_jumps(runs, form).items():
        bars = f"from bar {bar_at(score, origin - 1)} to bar {bar_at(score, target)}"
        jump = bars if len(score.bars) > 1 else "to another place"
        yield f"at {runs[place].frames[0] * step:.0f} s: it goes {jump}, where the score has no sign"


def _free_jumps(runs: Sequence[PassageRun], form: Form) -> dict[int, tuple[int, int]]:
    """The jumps that the score has no sign for, by the index of the run that each leads to."""
    signed = form.jumps()
    jumps = [(one.passage.stop, other.passage.start) for one, other in pairwise(runs)]
    return {place: jump for place, jump in enumerate(jumps, 1) if jump not in signed}
