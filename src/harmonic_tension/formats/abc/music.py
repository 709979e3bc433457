"""What each token in a line of music does to its voice."""

import re

from harmonic_tension.formats.abc.signs import bar_line_signs
from harmonic_tension.formats.abc.tokens import Head, heads_in, length_in, symbol_in, tuplet_in
from harmonic_tension.formats.abc.voice import Voice
from harmonic_tension.formats.staves import Bar
from harmonic_tension.music.chords.symbols import transposed_symbol
from harmonic_tension.music.notes.doubts import MICROTONES, Doubts
from harmonic_tension.music.notes.score import check_rested_bars
from harmonic_tension.music.notes.signs import Kind, Sign, signs_in

_NOTE_F = re.compile(r"\W*f(?:[#+/0-9]\S*)?\W*")  # as a bass note or a chord in lower case: f, f#, f7, (f)


class TokenPlayer:
    """Applies tokens to their voices, and keeps counts over the whole tune."""

    def __init__(self, doubts: Doubts) -> None:
        self._doubts = doubts
        self._signs = 0
        self._strays = 0
        self._rested_bars = 0
        self._has_quoted_dynamics = False
        self._doubtful_fortes: list[tuple[Bar, Sign]] = []

    @property
    def is_mostly_strays(self) -> bool:
        return 2 * self._strays > self._signs

    def play(self, kind: str, text: str, voice: Voice, place: str) -> None:
        self._signs += 1
        match kind:
            case "note":
                heads = self._heads(text, place)
                voice.sound(heads, heads[0].length, place)
            case "chord" if heads := self._heads(text, place):
                factor = length_in(re.split(r"[\]+]", text)[-1])
                heads = [head._replace(length=head.length * factor) for head in heads]
                voice.sound(heads, heads[0].length, place)
            case "rest":
                voice.sound([], length_in(text[1:]), place)
            case "rested_bars":
                count = int(text[1:] or 1)
                self._rested_bars += count
                check_rested_bars(self._rested_bars)
                voice.rest_bars(count, place)
            case "bar":
                voice.end_bar(is_at_repeat=text != "|")
                voice.bar.signs += bar_line_signs(text)
            case "ending":
                voice.bar.is_at_repeat = True
                voice.bar.signs += bar_line_signs(text)
            case "text" if symbol := symbol_in(text[1:-1]):
                voice.bar.symbols.append((voice.now, transposed_symbol(symbol, voice.shift)))
            case "text":
                self._annotate(text[1:-1], voice)
            case "tuplet":
                voice.start_tuplet(*tuplet_in(text))
            case "broken_rhythm" if voice.previous:
                voice.break_rhythm(text)
            case "tie":
                voice.tie()
            case "grace":
                voice.grace(self._heads(text, place))
            case "overlay":
                voice.start_overlay()
            case "long_overlay":
                self._doubts.add(
                    place, "an overlay of several bars is read as one that starts at its own bar line"
                )
            case "octave":
                self._doubts.add(place, f"{text} is not applied: the notes sound as written")
            case "stray" | "chord" | "broken_rhythm":
                self._strays += 1
                self._doubts.add(place, f"{text[:20]!r} has no meaning here, and is passed over")

    def _annotate(self, text: str, voice: Voice) -> None:
        words = text.lstrip("^_<>@")
        signs = signs_in(words, voice.now)
        if not _NOTE_F.fullmatch(words):
            voice.bar.signs += signs
            self._has_quoted_dynamics |= any(sign.kind == Kind.DYNAMIC for sign in signs)
        elif words.strip() == "f":
            self._doubtful_fortes += [(voice.bar, sign) for sign in signs]

    def finish(self) -> None:
        """Take each "f" for forte if other dynamics are in quotes too. Otherwise it is a bass note."""
        if self._has_quoted_dynamics:
            for bar, forte in self._doubtful_fortes:
                bar.signs.append(forte)

    def _heads(self, text: str, place: str) -> list[Head]:
        heads, has_microtones = heads_in(text)
        if has_microtones:
            self._doubts.add(place, MICROTONES)
        return heads
