"""A tune's voices, and the fields that set them up and move between them."""

import re
from dataclasses import replace
from fractions import Fraction

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.abc import fields
from harmonic_tension.formats.abc.lines import FIELD, NumberedLine, content_of
from harmonic_tension.formats.abc.music import TokenPlayer
from harmonic_tension.formats.abc.signs import decoration_signs, order_of_parts
from harmonic_tension.formats.abc.tokens import TOKEN
from harmonic_tension.formats.abc.voice import Voice
from harmonic_tension.formats.sheet import Sheet
from harmonic_tension.formats.staves import lay_out
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.signs import Kind, Sign

MAX_VOICES = 1000


def read_tune(lines: list[NumberedLine]) -> Sheet:
    tune = _Tune()
    for number, line in content_of(lines, tune.doubts):
        tune.place = f"line {number}"
        with naming(tune.place):
            if found := FIELD.match(line):
                tune.field(found[1], found[2].strip())
            else:
                tune.play(line)
    return tune.sheet()


class _Tune:
    def __init__(self) -> None:
        self.doubts = Doubts()
        self.music = TokenPlayer(self.doubts)
        self.title = ""
        self.tempo = ""
        self.place = ""
        self.voices: dict[str, Voice] = {}
        self.common = Voice(fields.AbcStaff(), None, Fraction(0))  # what each new voice starts from
        self.voice = self.common
        self.declared: dict[str, str] = {}  # the header's voices and their options
        self.in_header = True
        self.order: list[Sign] = []

    def sheet(self) -> Sheet:
        if self.music.is_mostly_strays:
            raise TensionError("most of the tune is not ABC")
        self.music.finish()
        for voice in self.voices.values():
            voice.finish()
        parts = [voice.bars for voice in self.voices.values() if voice.bars]
        lengths = [sum(bar.length for bar in part) for part in parts]
        for part, length in zip(parts, lengths, strict=True):
            if length < max(lengths):
                self.doubts.add(part[-1].place, "a voice ends before the others, so they may be out of step")
        sheet = lay_out(parts, self.title, self.doubts, share_bars=False)
        sheet.tempos.insert(0, (0, fields.tempo_of(self.tempo, self.common.unit)))
        sheet.signs += [*self.order, *self.common.bar.signs]
        return sheet

    def field(self, letter: str, value: str) -> None:
        try:
            self._apply(letter, value)
        except TensionError as error:
            if "limit" in str(error):
                raise
            self.doubts.add(self.place, f"{error}, and is passed over")

    def _apply(self, letter: str, value: str) -> None:
        voice = self.voice
        strays: list[str] = []
        match letter:
            case "T":
                self.title = self.title or value
            case "M":
                voice.metre = fields.metre_of(value)
            case "L":
                voice.unit = fields.length_of(value)
            case "Q" if voice is self.common:
                self.tempo = value
            case "Q":
                voice.bar.tempos.append((voice.now, fields.tempo_of(value, voice.unit)))
            case "P" if self.in_header:
                self.order = order_of_parts(value)
            case "P":
                voice.bar.signs.append(Sign(voice.now, Kind.SECTION, value[:1]))
            case "K":
                voice.staff, strays = fields.with_key(voice.staff, value)
                voice.accidentals = {}
                self._end_header()
            case "V":
                words = value.split(maxsplit=1)
                name = words[0] if words else ""
                options = "".join(words[1:])
                if self.in_header:
                    self.declared[name] = options
                else:
                    self._switch(name, options)
            case "I":
                self._instruct(value.replace("=", " ").split())
            case "m":
                raise TensionError("a macro is not expanded")
        self._report(strays)

    def _instruct(self, words: list[str]) -> None:
        match words:
            case ["propagate-accidentals", "not" | "octave" | "pitch" as reach]:
                for voice in (self.common, *self.voices.values()):
                    voice.propagation = reach
            case ["MIDI", "transpose", semitones] if re.fullmatch("[+-]?[0-9]{1,2}", semitones):
                self.voice.midi_shift = int(semitones)
            case ["MIDI", "channel", "10"] if self.voice is not self.common:
                self.voice.staff = replace(self.voice.staff, is_percussion=True)
            case ["octave", octaves] if re.fullmatch("[+-]?[0-9]", octaves):
                self.voice.staff = replace(self.voice.staff, octave=int(octaves))
            case ["transpose" | "abc-include" as name, *_] | ["MIDI", "rtranspose" as name, *_]:
                raise TensionError(f"the instruction {name} is not followed")

    def _report(self, strays: list[str]) -> None:
        for word in strays:
            self.doubts.add(self.place, f"{word[:20]!r} in a K: or V: field is passed over")

    def _end_header(self) -> None:
        self.in_header = False
        self.common.unit = self.common.unit or fields.default_length(self.common.metre)

    def _switch(self, name: str, options: str = "") -> None:
        if name not in self.voices:
            if len(self.voices) == MAX_VOICES:
                raise TensionError(f"the tune has more than the limit of {MAX_VOICES:,} voices")
            self.voices[name] = self.common.twin()
            options = f"{self.declared.get(name, '')} {options}"
        self.voice = self.voices[name]
        self.voice.staff, strays = fields.with_options(self.voice.staff, options)
        self._report(strays)

    def play(self, line: str) -> None:
        self._end_header()
        for sign in TOKEN.finditer(line):
            kind = sign.lastgroup
            if kind == "field":
                letter, _, value = sign[0][1:-1].partition(":")
                self.field(letter, value.strip())
            elif kind == "ornament":
                self.voice.bar.signs += decoration_signs(sign[0], self.voice.now)
            elif kind and kind != "space":
                if self.voice is self.common:
                    self._switch(next(iter(self.declared), "1"))
                self.music.play(kind, sign[0], self.voice, self.place)
