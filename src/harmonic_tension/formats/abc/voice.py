"""One voice of a tune, as its notes arrive."""

from dataclasses import dataclass, field
from fractions import Fraction

from harmonic_tension.formats.abc.fields import AbcStaff
from harmonic_tension.formats.abc.tokens import Degree, Head
from harmonic_tension.formats.staves import BAR_END, Bar, Signature, full_length, ticks, whole
from harmonic_tension.music.notes.pitches import check_pitch, midi_number, spelling_of
from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.signs import key_signature_signs

_TUPLET_SPACES = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}  # how many notes' time each count of notes takes
_DEEPEST_TUPLETS = 4


@dataclass
class Tuplet:
    ratio: Fraction
    notes_left: int


@dataclass
class Strand:
    """The ties that pass from one note to the next. A voice has one strand, plus one for each overlay."""

    ties: dict[Degree, int] = field(default_factory=dict)  # each one's sharps
    last: dict[Degree, int] = field(default_factory=dict)


@dataclass
class Voice:
    staff: AbcStaff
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
    tuplets: list[Tuplet] = field(default_factory=list)
    stretch: Time = 1  # of the next note, after a broken rhythm
    previous: tuple[Time, int] | None = None  # the last note's onset, and the place of its first pitch
    signed_key: tuple[tuple[str, int], ...] = ()  # the last that was given a sign

    def twin(self) -> "Voice":
        return Voice(self.staff, self.metre, self.unit, self.propagation, self.midi_shift)

    @property
    def shift(self) -> int:
        """The semitones from a written note to its sound."""
        return self.staff.shift + self.midi_shift

    def sound(self, heads: list[Head], length: Time, place: str) -> None:
        """Add a note, a chord or, with no heads, a rest. It lasts `length` unit lengths."""
        scale = self._scale()
        bar = self._open(place)
        self.previous = (self.now, len(bar.notes))
        strand = self.strands[self.overlay]
        tied = strand.ties
        strand.last = {}
        for head in heads:
            held = tied.get(head.degree)
            sharps = held if held is not None and head.accidental is None else self._sharps(head)
            strand.last[head.degree] = sharps
            pitch = self._pitch(head.degree, sharps)
            check_pitch(pitch)
            if head.length and not self.staff.is_percussion:
                is_tied = any(pitch == self._pitch(*tie) for tie in tied.items())  # however it is spelled
                spelling = spelling_of(head.degree[0], sharps, self.shift)
                bar.notes.append((self.now, whole(head.length * scale), pitch, is_tied, spelling))
        strand.ties = {head.degree: strand.last[head.degree] for head in heads if head.is_tied_on}
        if heads and self.signed_key != self.staff.key:
            self.signed_key = self.staff.key
            bar.signs += key_signature_signs(sum(dict(self.staff.key).values()), self.now, self.shift)
        bar.has_notes |= bool(heads)
        self.now += whole(length * scale)

    def grace(self, heads: list[Head]) -> None:
        """Add grace notes, which take no time, though their accidentals hold."""
        for head in heads:
            self._sharps(head)

    def tie(self) -> None:
        strand = self.strands[self.overlay]
        strand.ties = strand.last.copy()

    def break_rhythm(self, signs: str) -> None:
        assert self.previous is not None
        short = Fraction(1, 2 ** len(signs))
        long = 2 - short
        before = long if signs[0] == ">" else short
        self.stretch = short if signs[0] == ">" else long
        onset, first = self.previous
        notes = self.bar.notes
        notes[first:] = [
            (at, whole(length * before), pitch, tied, spelling)
            for at, length, pitch, tied, spelling in notes[first:]
        ]
        now = whole(onset + (self.now - onset) * before)
        self.bar.symbols = [(now if at == self.now else at, text) for at, text in self.bar.symbols]
        self.now = now
        self.previous = None

    def start_tuplet(self, count: int, space: int, notes: int) -> None:
        """Start a tuplet. Where `space` or `notes` is 0, it takes the usual value."""
        is_compound = self.metre is not None and self.metre[0] in (6, 9, 12)
        space = space or _TUPLET_SPACES.get(count, 3 if is_compound else 2)
        self.tuplets.append(Tuplet(Fraction(space, count), notes or count))
        self.tuplets = self.tuplets[-_DEEPEST_TUPLETS:]

    def rest_bars(self, count: int, place: str) -> None:
        for index in range(count):
            if index:
                self.end_bar()
            self._open(place)
            self.now += full_length(self.metre or (4, 4))

    def start_overlay(self) -> None:
        self.bar.length = max(self.bar.length, self.now)
        self.now = 0
        self.previous = None
        self.overlay += 1
        self.strands += [Strand() for _ in range(self.overlay + 1 - len(self.strands))]

    def end_bar(self, is_at_repeat: bool = False) -> None:
        """End the bar, unless it is empty. A chord symbol just before the bar line goes to the next bar."""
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
        self.now = 0
        self.previous = None
        self.overlay = 0
        self.accidentals = {}

    def finish(self) -> None:
        """End the voice, placing any signs after its last bar line at the end."""
        self.end_bar()
        if self.bars:
            self.bars[-1].signs += [sign._replace(time=BAR_END) for sign in self.bar.signs]

    def _open(self, place: str) -> Bar:
        if not self.bar.place:
            self.bar.place = place
            self.bar.metre = self.metre
        return self.bar

    def _scale(self) -> Time:
        """The ticks in a unit length for the next note, which uses up one note of each tuplet."""
        scale = ticks(4 * self.unit * self.stretch)
        self.stretch = 1
        for tuplet in self.tuplets:
            scale *= tuplet.ratio
            tuplet.notes_left -= 1
        self.tuplets = [tuplet for tuplet in self.tuplets if tuplet.notes_left > 0]
        return scale

    def _sharps(self, head: Head) -> int:
        reach = head.degree if self.propagation == "octave" else head.degree[0]
        if head.accidental is None:
            return self.accidentals.get(reach, dict(self.staff.key).get(head.degree[0], 0))
        if self.propagation != "not":
            self.accidentals[reach] = head.accidental
        return head.accidental

    def _pitch(self, degree: Degree, sharps: int) -> int:
        return midi_number(*degree, sharps) + self.shift
