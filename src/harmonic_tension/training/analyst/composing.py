"""Songs made up by rule, in the modes and forms that the labelled corpora lack: blues, rock and folk."""

from functools import cache

import numpy as np

from harmonic_tension.music.analysis.vocabulary import transposed_codes
from harmonic_tension.music.chords.symbols import parse_chord
from harmonic_tension.music.chords.types import transpose, type_of
from harmonic_tension.training.analyst.songs import Song, key_with_tonic

# On C: a mode's tonic chords, and its others. The commoner ones are listed more often.
_MAJOR = (
    "C C C Cmaj7 C6",
    "F F F F F G G G G7 G7 Am Am Am Dm Dm Dm7 Em Em D D7 E7 A7 Fm G/B C/E C7 Bb Gsus4",
)
_MIXOLYDIAN = ("C C C C5", "Bb Bb Bb Bb F F F F Gm Gm7 Dm Am F/C Bb/C G")
_ROCK = ("C C C C5", "F F F F Bb Bb Eb Eb G G G Ab D")
_DORIAN = ("Cm Cm Cm7", "F F F F7 F7 Bb Bb Bb Eb Eb Dm Dm7 Gm Gm7 G")
_AEOLIAN = ("Cm Cm Cm7", "Bb Bb Bb Ab Ab Ab Fm Fm Eb Eb Gm G G7 Fm7 Abmaj7 Ab7")
_MODES = (_MAJOR, _MAJOR, _MAJOR, _MIXOLYDIAN, _ROCK, _ROCK, _DORIAN, _AEOLIAN)
_MINOR_MODES = (_DORIAN, _AEOLIAN)
_PLAIN_TRIADS = ("C", "D", "Eb", "F", "G", "Ab", "Bb")
_BLUE_SEVENTHS = ("7", "7", "7", "7", "9", "7#9", "")

_BLUES_BARS = ("111144115411", "141144115415", "111144115511", "111144115415", "141144115411", "11441511")
_BLUES_CHORDS = ("C7 F7 G7", "C7 F7 G7", "C7 F7 G7", "C F G", "C F7 G7", "C9 F9 G9", "Cm7 Fm7 G7", "Cm Fm Gm")

# Where a chorus has a key of its own: its mode, and the semitones up to its tonic.
_MOVES_FROM_MAJOR = (
    (_AEOLIAN, 9),
    (_AEOLIAN, 9),
    (_AEOLIAN, 0),
    (_MAJOR, 5),
    (_MAJOR, 2),
    (_MAJOR, 3),
    (_MAJOR, 10),
)
_MOVES_FROM_MINOR = ((_MAJOR, 3), (_MAJOR, 3), (_MAJOR, 3), (_MAJOR, 0), (_MAJOR, 8))


def made_up_song(random: np.random.Generator) -> Song:
    song = _blues(random) if random.random() < 0.12 else _verses_and_choruses(random)
    return _transposed(song, int(random.integers(12)))


def _blues(random: np.random.Generator) -> Song:
    chords = dict(zip("145", random.choice(_BLUES_CHORDS).split(), strict=True))
    bars = [chords[degree] for degree in random.choice(_BLUES_BARS)]
    return _in_c(bars * random.integers(1, 5), np.array([4]), bars[0])


def _verses_and_choruses(random: np.random.Generator) -> Song:
    mode = _MODES[random.integers(len(_MODES))]
    tonic, others = _palette(mode, random)
    verse = _section(tonic, others, 0.88, random)
    if random.random() < 0.25:
        return verse
    chorus = _section(tonic, others, 0.4, random)
    if random.random() < (0.5 if mode in _MINOR_MODES else 0.2):
        moves = _MOVES_FROM_MINOR if mode in _MINOR_MODES else _MOVES_FROM_MAJOR
        new_mode, semitones = moves[random.integers(len(moves))]
        chorus = _transposed(_section(*_palette(new_mode, random), 0.85, random), semitones)
    sections = [verse, verse, chorus] * random.integers(1, 3)
    if random.random() < 0.75:
        sections += [verse, _in_c([tonic], np.array([8]), tonic)]
    return Song(*map(np.concatenate, zip(*sections, strict=True)))


def _palette(mode: tuple[str, str], random: np.random.Generator) -> tuple[str, list[str]]:
    """Draw a tonic chord and others. Some songs put a seventh that leads nowhere on any major chord."""
    tonics, others = mode
    chords = [random.choice(tonics.split()), *random.choice(others.split(), 8)]
    if random.random() < 0.25:
        sevenths = {triad: triad + random.choice(_BLUE_SEVENTHS) for triad in _PLAIN_TRIADS}
        chords = [sevenths.get(chord, chord) for chord in chords]
    return chords[0], chords[1:]


def _section(tonic: str, others: list[str], opens_at_home: float, random: np.random.Generator) -> Song:
    """A loop of four or eight chords, in which the tonic is likelier in some places, and is held longer."""
    chances = [opens_at_home, 0.15, 0.35, 0.3, 0.45, 0.15, 0.35, 0.4][: random.choice([4, 8])]
    loop = [tonic if random.random() < chance else random.choice(others) for chance in chances]
    beats = np.full(len(loop), 4)
    if random.random() < 0.6:
        beats = np.array(
            [random.choice([2, 4, 4, 8, 16] if chord == tonic else [2, 2, 4, 4, 8]) for chord in loop]
        )
    return _in_c(loop * random.integers(1, 4), beats, tonic)


def _in_c(chords: list[str], beats: np.ndarray, tonic: str) -> Song:
    """A song of these chords in C. Their lengths cycle through `beats`."""
    key = key_with_tonic(np.array([_type(tonic)]), 0)
    types = np.array([_type(chord) for chord in chords])
    return Song(types, np.resize(beats, len(types)), np.full(len(types), key))


def _transposed(song: Song, semitones: int) -> Song:
    return Song(transpose(song.types, semitones), song.beats, transposed_codes(song.keys, semitones))


@cache
def _type(symbol: str) -> int:
    return type_of(list(parse_chord(symbol)))
