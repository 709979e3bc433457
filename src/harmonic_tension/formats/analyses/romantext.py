"""RomanText (Tymoczko, Gotham, Cuthbert and Ariza 2019). music21 reads its lines, beats and numerals.

Its translator to a stream is not used: that takes an unreadable numeral for no chord, and a beat that the bar
lacks for the first, and says nothing of either.
"""

import re
from fractions import Fraction
from typing import NamedTuple

from music21 import meter
from music21.romanText import rtObjects, translate

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.analyses.bars import CADENCE_KINDS, AnalysedBar, AnalysisFile, BarLabel
from harmonic_tension.formats.analyses.romantext_words import harmony_of, metre_of, offset_of, refusing
from harmonic_tension.music.analysis.given import GivenHarmony
from harmonic_tension.music.notes.doubts import Doubts

MAX_BARS = 20_000
MAX_WORDS = 100_000  # in the bars, with their copies
# music21 takes milliseconds for each of these.
MAX_DISTINCT_NUMERALS = 2500  # in their keys
MAX_DISTINCT_METRES = 200

_CADENCE = re.compile(rf"({'|'.join(CADENCE_KINDS)}) at m([0-9]{{1,9}})([a-h]?)(?: (b[0-9.]+))?(?!\S)")
_PHRASE_MARKS = ("|*", "*|", "|")


def read_romantext(text: str, doubts: Doubts) -> AnalysisFile:
    reader = _Reader(doubts)
    for number, line in enumerate(text.split("\n"), 1):
        reader.place = f"line {number}"
        with naming(reader.place):
            reader.read(" ".join(line.split()))
    if not reader.bars:
        raise TensionError(
            "it is neither RomanText, with lines such as 'm1 C: I b3 V', nor a DCML harmonies table"
        )
    reader.add_cadences()
    return AnalysisFile(reader.bars, reader.analyst, restates=True)


class _Reader:
    def __init__(self, doubts: Doubts) -> None:
        self.doubts = doubts
        self.place = ""
        self.bars: list[AnalysedBar] = []
        self.now = Fraction(0)  # the start of the latest bar
        self.last_bar_length = Fraction(0)
        self.analyst = ""
        self.key = ""  # as music21 writes it, such as f# or B-
        self.metre = meter.TimeSignature("4/4")
        self.settings = translate.PartTranslator()  # which keeps the conventions for minor
        self.named: dict[tuple[int, int], _Source] = {}  # the latest bar of each number and ending
        self.cadences: list[tuple[str, re.Match[str]]] = []  # each with its place
        self.words = 0
        self.numerals: set[tuple[str, str]] = set()
        self.metres: set[str] = set()

    def read(self, line: str) -> None:
        if rtObjects.reMeasureTag.match(line):
            with refusing(line):
                measure = rtObjects.RTMeasure(line)
            if measure.variantNumber is None and measure.variantLetter is None:
                self._measure(measure)
        elif re.match(r"(?i)m\.? ?[0-9]", line):
            raise TensionError(f"a bar's line starts as m1 does, and not as {line[:20]!r}")
        elif line:
            self._header(rtObjects.RTTagged(line))

    def _header(self, line: rtObjects.RTTagged) -> None:
        if line.isTimeSignature():
            self.metres.add(line.data)
            _check_count(len(self.metres), MAX_DISTINCT_METRES, "different metres")
            self.metre = metre_of(line.data)
        elif line.isSixthMinor() or line.isSeventhMinor():
            with refusing(line.data):
                self.settings.setMinorRootParse(line)
        elif line.isAnalyst() and "harmonic-tension" not in line.data:
            self.analyst = line.data
        elif line.isMovement() and self.bars:
            raise TensionError("a second movement starts here; give each movement a file of its own")
        elif line.isNote() and (cadence := _CADENCE.match(line.data)):
            self.cadences.append((self.place, cadence))

    def _measure(self, measure: rtObjects.RTMeasure) -> None:
        ending = _ending(measure.repeatLetter[0])
        if not measure.isCopyDefinition:
            if len(measure.number) > 1:
                raise TensionError(f"{measure.tag} must copy other bars, as in m5-6 = m1-2")
            self._add_bar(measure.number[0], ending, rtObjects.RTHandler().tokenizeAtoms(measure.data))
            return
        with refusing(measure.data):
            originals, letters = measure.getCopyTarget()
        count = measure.number[-1] - measure.number[0] + 1
        if originals[-1] - originals[0] + 1 != count or not 0 < count <= MAX_BARS:
            raise TensionError(f"{measure.tag} is not as many bars as it copies")
        if not self.bars or not self.bars[0].number <= originals[0] < measure.number[0]:
            raise TensionError(f"{measure.tag} copies bars that do not come before it")
        for step in range(count):
            number = originals[0] + step
            original = self.named.get((number, _ending(letters[0]))) or self.named.get((number, 0))
            self._add_bar(measure.number[0] + step, ending, original.atoms if original else [])

    def _add_bar(self, number: int, ending: int, atoms: list[rtObjects.RTAtom]) -> None:
        self.words += len(atoms)
        _check_count(len(self.bars) + 1, MAX_BARS, "bars")
        _check_count(self.words, MAX_WORDS, "words in its bars")
        if self.bars:
            self.now += max(number - self.bars[-1].number, 1) * self.last_bar_length
        bar = AnalysedBar(number, ending, (self.metre.numerator, self.metre.denominator), self.now)
        self.last_bar_length = Fraction(4 * self.metre.numerator, self.metre.denominator)
        self.bars.append(bar)
        self.named[number, ending] = _Source(bar, self.metre, atoms)
        self._read_atoms(atoms, bar)

    def _read_atoms(self, atoms: list[rtObjects.RTAtom], bar: AnalysedBar) -> None:
        """Add a bar's labels. A pivot chord has two on one beat, and keeps the first, as in music21."""
        offset = Fraction(0)
        for atom in atoms:
            is_taken = bool(bar.labels) and bar.labels[-1].offset == offset
            if isinstance(atom, rtObjects.RTBeat):
                offset = offset_of(atom.src, self.metre)
                if bar.labels and offset < bar.labels[-1].offset:
                    raise TensionError(f"{atom.src} comes after a later beat")
            elif isinstance(atom, rtObjects.RTKey | rtObjects.RTAnalyticKey):
                with refusing(atom.src):
                    self.key = atom.getKey().tonicPitchNameWithCase
            elif isinstance(atom, rtObjects.RTNoChord) and not is_taken:
                bar.labels.append(BarLabel(offset, None))
            elif isinstance(atom, rtObjects.RTChord) and atom.src not in _PHRASE_MARKS:
                harmony = self._harmony(atom.src)
                if not is_taken:
                    bar.labels.append(BarLabel(offset, harmony))
                elif (first := bar.labels[-1].harmony) and _key_of(first) == _key_of(harmony):
                    self.doubts.add(self.place, "two numerals stand on one beat, and the first is taken")

    def _harmony(self, numeral: str) -> GivenHarmony:
        if not self.key:
            raise TensionError(f"{numeral[:20]!r} comes before any key, such as C: or f#:")
        self.numerals.add((numeral, self.key))
        _check_count(len(self.numerals), MAX_DISTINCT_NUMERALS, "different numerals")
        return harmony_of(numeral, self.key, (self.settings.sixthMinor, self.settings.seventhMinor))

    def add_cadences(self) -> None:
        """Put the cadence of each note such as "PAC at m8 b3" into its bar."""
        for place, cadence in self.cadences:
            kind, number, letter, beat = cadence.groups()
            with naming(place):
                source = self.named.get((int(number), _ending(letter)))
                if source is None:
                    raise TensionError(f"the cadence is in m{number}{letter}, which has no line")
                source.bar.cadences.append((offset_of(beat or "b1", source.metre), kind))


class _Source(NamedTuple):
    """A bar with what it was read from, which a later line may copy or refer to."""

    bar: AnalysedBar
    metre: meter.TimeSignature
    atoms: list[rtObjects.RTAtom]


def _check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise TensionError(f"the analysis has more than the limit of {limit:,} {things}")


def _ending(letter: str) -> int:
    return "abcdefgh".index(letter[0]) + 1 if letter else 0


def _key_of(harmony: GivenHarmony) -> tuple[int, bool]:
    return harmony.tonic, harmony.is_minor
