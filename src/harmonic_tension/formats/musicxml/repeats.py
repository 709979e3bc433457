"""Bar-repeat and beat-repeat signs. Their notes should be written out, but often there is only a rest."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from harmonic_tension.formats.staves import Bar
from harmonic_tension.music.notes.score import Note


@dataclass
class RepeatSigns:
    bars_back: int = 0  # that the sign in force reaches, or 0 for none
    of_beats: bool = False
    _notes: dict[int, list[Note]] = field(default_factory=dict)  # the staff's, by the bar's place in the part

    def fill(self, bar: Bar, written: list[Note], earlier: Sequence[Bar]) -> int:
        """Give a bar its `written` notes, or those that a sign copies, and return the count of copies."""
        place = len(earlier)
        if written:
            self._notes[place] = written
            bar.notes += written
            return 0
        if not 0 < self.bars_back <= place:
            return 0
        source = place - self.bars_back
        copied = self._notes.get(source, [])
        self._notes[place] = copied
        bar.notes += copied
        bar.length = max(bar.length, earlier[source].length)
        bar.has_notes |= bool(copied)
        return len(copied)
