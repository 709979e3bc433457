"""One voice of a tune, as its notes arrive."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.abc.fields import Staff
from harmonic_tension.formats.staves import Bar, Signature, full_length, ticks, whole
from harmonic_tension.notes.score import STEPS, Time

Degree = tuple[str, int]  # a letter and an octave


class Head(NamedTuple):
    degree: Degree
    accidental: int | None
    length: Time  # in unit lengths
    is_tied_on: bool


@dataclass
class Strand:
    """What passes from one note to the next. A voice has one, and one more for each overlay."""

    ties: dict[Degree, int] = field(default_factory=dict)  # each one's sharps
    last: dict[Degree, int] = field(default_factory=dict)


@dataclass
class Voice:
    staff: Staff
    metre: Signature | None
    unit: Fraction  # whole notes
    propagation: str = "pitch"  # how far an accidental reaches in its bar: not, octave or pitch
    midi_shift: int = 0
    bars: list[Bar] = field(default_factory=list)
    bar: Bar = field(default_factory=lambda: Bar("", None, None))
    now: Time = 0
    accidentals: dict[Degree | str, int] = field(default_factory=dict)
    strands: list[Strand] = field(default_factory=lambda: [Strand()])
    overlay: int = 0
    tuplets: list[list[Time]] = field(default_factory=list)  # each a ratio, and the notes that remain
    stretch: Time = 1  # of the next note, after a broken rhythm
    previous: tuple[Time, int] | None = None  # the last note's onset, and the place of its first pitch

    def twin(self) -> "Voice":
        return Voice(self.staff, self.metre, self.unit, self.propagation, self.midi_shift)

    def sound(self, heads: list[Head], length: Time, place: str) -> None:
        """A note, a chord or, with no heads, a rest. It lasts `length` unit lengths."""
        scale = self._scale()
        bar, strand = self._open(place), self.strands[self.overlay]
        self.previous, tied, strand.last = (self.now, len(bar.notes)), strand.ties, {}
        for head in heads:
            held = tied.get(head.degree)
            sharps = held if held is not None and head.accidental is None else self._sharps(head)
            strand.last[head.degree] = sharps
            pitch = self._pitch(head.degree, sharps)
            if not 0 <= pitch <= 127:
                raise TensionError(f"pitch {pitch} is outside the MIDI range of 0 to 127")
            if head.length and not self.staff.is_percussion:
                is_tied = any(pitch == self._pitch(*own) for own in tied.items())  # however it is spelled
                bar.notes.append((self.now, whole(head.length * scale), pitch, is_tied))
        strand.ties = {head.degree: strand.last[head.degree] for head in heads if head.is_tied_on}
        bar.has_notes |= bool(heads)
        self.now += whole(length * scale)

    def grace(self, heads: list[Head]) -> None:
        """Takes no time, but its accidentals hold."""
        for head in heads:
            self._sharps(head)

    def tie(self) -> None:
        strand = self.strands[self.overlay]
        strand.ties = strand.last.copy()

    def break_rhythm(self, signs: str) -> None:
        assert self.previous is not None
        short = Fraction(1, 2 ** len(signs))
        before, self.stretch = (2 - short, short) if signs[0] == ">" else (short, 2 - short)
        (onset, first), notes = self.previous, self.bar.notes
        notes[first:] = [
            (at, whole(length * before), pitch, tied) for at, length, pitch, tied in notes[first:]
        ]
        now = whole(onset + (self.now - onset) * before)
        self.bar.symbols = [(now if at == self.now else at, text) for at, text in self.bar.symbols]
        self.now, self.previous = now, None

    def start_tuplet(self, count: int, space: int | None, notes: int | None) -> None:
        is_compound = self.metre is not None and self.metre[0] in (6, 9, 12)
        space = space or {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}.get(count, 3 if is_compound else 2)
        self.tuplets = [*self.tuplets[-3:], [Fraction(space, count), notes or count]]

    def rest_bars(self, count: int, place: str) -> None:
        for index in range(count):
            if index:
                self.end_bar()
            self._open(place)
            self.now += full_length(self.metre or (4, 4))

    def start_overlay(self) -> None:
        self.bar.length = max(self.bar.length, self.now)
        self.now, self.previous, self.overlay = 0, None, self.overlay + 1
        self.strands += [Strand() for _ in range(self.overlay + 1 - len(self.strands))]

    def end_bar(self, is_at_repeat: bool = False) -> None:
        """Two bar lines with nothing between are one. A symbol before a bar line belongs after it."""
        bar = self.bar
        bar.length = max(bar.length, self.now)
        if bar.length:
            self.bars.append(bar)
            self.bar = Bar(
                "", None, None, symbols=[(0, text) for at, text in bar.symbols if at == bar.length]
            )
            bar.symbols = [symbol for symbol in bar.symbols if symbol[0] < bar.length]
        if is_at_repeat and self.bars:
            self.bars[-1].is_at_repeat = True
        del self.strands[self.overlay + 1 :]
        self.now, self.previous, self.overlay, self.accidentals = 0, None, 0, {}

    def _open(self, place: str) -> Bar:
        if not self.bar.place:
            self.bar.place, self.bar.metre = place, self.metre
        return self.bar

    def _scale(self) -> Time:
        """Ticks in a unit length, for the note that comes now."""
        scale, self.stretch = ticks(4 * self.unit * self.stretch), 1
        for tuplet in self.tuplets:
            scale *= tuplet[0]
            tuplet[1] -= 1
        self.tuplets = [tuplet for tuplet in self.tuplets if tuplet[1] > 0]
        return scale

    def _sharps(self, head: Head) -> int:
        reach = head.degree if self.propagation == "octave" else head.degree[0]
        if head.accidental is None:
            return self.accidentals.get(reach, dict(self.staff.key).get(head.degree[0], 0))
        if self.propagation != "not":
            self.accidentals[reach] = head.accidental
        return head.accidental

    def _pitch(self, degree: Degree, sharps: int) -> int:
        return 12 * (degree[1] + 1) + STEPS[degree[0]] + sharps + self.staff.shift + self.midi_shift
