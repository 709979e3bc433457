"""What a score says of its harmony beyond how it sounds: its spelling, key signatures and fermatas."""

from dataclasses import dataclass

import numpy as np

from harmonic_tension.music.notes.pitches import UNSPELLED, class_at
from harmonic_tension.music.notes.score import Score
from harmonic_tension.music.notes.signs import Kind, key_signatures
from harmonic_tension.music.notes.times import latest_at

Changes = tuple[tuple[float, int], ...]  # each one's time and new value, in order


@dataclass(frozen=True)
class StaffNotation:
    """Times are in quarter notes. Any of the three may be empty, as all are for a recording."""

    spellings: Changes = ()  # a place on the line of fifths, wherever a pitch class is spelled anew
    signatures: Changes = ()  # sharps, or minus the flats
    fermatas: tuple[float, ...] = ()

    @classmethod
    def of(cls, score: Score) -> "StaffNotation":
        notes = score.notes
        signatures = [(float(sign.time), int(sign.text)) for sign in key_signatures(score.signs)]
        fermatas = {float(sign.time) for sign in score.signs if sign.kind == Kind.FERMATA}
        spellings = respellings(notes["onset"] / score.resolution, notes["spelling"])
        return cls(spellings, tuple(signatures), tuple(sorted(fermatas)))

    def spellings_at(self, times: np.ndarray) -> np.ndarray:
        """How each pitch class was last spelled at each time, as (times, 12), or UNSPELLED if not yet."""
        table = np.full((len(self.spellings) + 1, 12), UNSPELLED, np.int8)
        for row, (_, place) in enumerate(self.spellings, 1):
            table[row] = table[row - 1]
            table[row, class_at(place)] = place
        return table[_counted(self.spellings, times)]

    def signatures_at(self, times: np.ndarray) -> np.ndarray:
        """The sharps of the key signature at each time, or NaN where there is none."""
        sharps = np.array([np.nan, *(sharps for _, sharps in self.signatures)])
        return sharps[_counted(self.signatures, times)]


def respellings(onsets: np.ndarray, places: np.ndarray) -> Changes:
    """The onset and place of each note that is not spelled as the last one of its pitch class was."""
    spelled = np.flatnonzero(places != UNSPELLED)
    by_class = spelled[np.lexsort((onsets[spelled], places[spelled] % 12))]
    changed = by_class[np.diff(places[by_class], prepend=UNSPELLED) != 0]
    changed = changed[np.argsort(onsets[changed], kind="stable")]
    return tuple(zip(onsets[changed].tolist(), places[changed].tolist(), strict=True))


def _counted(changes: Changes, times: np.ndarray) -> np.ndarray:
    """How many of the changes have come by each time."""
    return latest_at(np.array([time for time, _ in changes]), times) + 1
