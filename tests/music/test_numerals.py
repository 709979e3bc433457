from dataclasses import replace

import numpy as np
import pytest
from scores import read_back

import harmonic_tension as ht
from harmonic_tension.formats.analyses.romantext_words import _USUAL, harmony_of
from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.harmonies import _CHORDS
from harmonic_tension.music.analysis.numerals import numerals_of
from harmonic_tension.music.analysis.spelling import harmony_name, named_harmonies
from harmonic_tension.music.chords.key_names import key_names
from harmonic_tension.music.chords.names import place_in
from harmonic_tension.music.chords.qualities import QUALITIES
from harmonic_tension.music.chords.symbols import parse_chord, places_named, root_of
from harmonic_tension.music.chords.types import units_of_types
from harmonic_tension.music.notes.notation import StaffNotation

C_MAJOR, C_MINOR = 0, 12


def chords_of(text):
    found = []
    for symbol in text.split():
        pitches = parse_chord(symbol)
        found.append(
            RootedChord(root_of(symbol), frozenset(pitch % 12 for pitch in pitches), pitches[0] % 12)
        )
    return found


def names(chords, keys):
    units = units_of_types(np.array([chord.type for chord in chords]))
    return [harmony.name for harmony in named_harmonies(units, np.arange(len(units)), chords, np.array(keys))]


def numerals(chords, key):
    return [numeral.text for numeral in numerals_of(chords, [key] * len(chords))]


@pytest.mark.parametrize(
    ("key", "chords", "expected"),
    [
        (C_MAJOR, "C Dm7/C G7/B C Bdim/D Fmaj7 Bm7b5 G7/D", "I ii42 V65 I viio6 IV7 viiø7 V43"),
        (C_MAJOR, "C A7/C# Dm D7 G E Am C7/Bb F/A", "I V65/ii ii V7/V V V/vi vi V42/IV IV6"),
        (C_MAJOR, "F F#dim7 C/G G7 C", "IV viio7/V Cad64 V7 I"),
        (C_MAJOR, "Ddim7 Am Ddim7 C", "viio43/vi vi viio65 I"),
        (C_MAJOR, "C C/G C/E F/C C", "I I64 I6 IV64 I"),
        (C_MAJOR, "C Fm Ab Bb Eb C E F", "I iv bVI bVII bIII I III IV"),
        (C_MAJOR, "C7 F7 C7 G7 F7 C7", "Ib7 IVb7 Ib7 V7 IVb7 Ib7"),
        (C_MAJOR, "C Ab7 G C Ab7 Db Ab7 D7/A G", "I Ger65 V I bVIb7 bII Ger65 V43/V V"),
        (C_MAJOR, "C6 Am7/C Gsus4 G9", "I[add6] vi65 V[no3][add4] V7[add9]"),
        (C_MINOR, "Cm Db/F Cm/G G7 Ab Bb7 Eb Bdim7", "i N6 Cad64 V7 VI V7/III III viio7"),
        (C_MINOR, "Ab7(no5) G Ab7b5 G Ab7 Cm/G G Ab7 Db", "It6 V Fr43 V Ger65 Cad64 V V7/N bII"),
        (C_MINOR, "Cm F Bb Cm Gm Cm7 F7 Cm C Fm", "i IV VII i v i7 IV7 i V/iv iv"),
    ],
)
def test_textbook_numerals(key, chords, expected):
    assert numerals(chords_of(chords), key) == expected.split()


@pytest.mark.parametrize("seed", range(3))
def test_music21_reads_any_chord_back_in_any_key(seed):
    random = np.random.default_rng(seed)
    usual = list(QUALITIES.values())
    chords = []
    for _ in range(200):
        any_steps = [0, *random.choice(range(1, 12), random.integers(6), replace=False)]
        steps = usual[random.integers(len(usual))] if random.random() < 0.7 else any_steps
        root = int(random.integers(12))
        tones = [int(root + step) % 12 for step in steps]
        chords.append(RootedChord(root, frozenset(tones), int(random.choice(tones))))
    keys = random.integers(24, size=len(chords))
    for chord, numeral, key in zip(
        chords, numerals_of(chords, keys.tolist()), key_names(keys, place_in(keys % 12, 0)), strict=True
    ):
        assert read_back(numeral.text, key) == (chord.tones, chord.bass), (numeral, key)


@pytest.mark.parametrize("chords", ["C G7/C C G/C C", "Am E7/A Am E/A Am", "C F/G C/D D/C C5 G7alt C:maj7/3"])
def test_typed_chords_over_any_bass_read_back(chords):
    for row in ht.load().score_chords(chords).to_frame(analysis=True).itertuples():
        classes = [int(pitch) % 12 for pitch in row.pitches.split()]
        assert read_back(row.numeral, row.local_key) == (set(classes), classes[0])


@pytest.mark.parametrize(
    ("keys", "heard", "spelled"),
    [
        ([C_MAJOR] * 4, "F#dim7 G G#dim7 C", "F#dim7 G Bdim7/Ab C"),
        ([4] * 3, "Ab7 Dbm Gb7/Bb", "G#7 C#m F#7/A#"),
        ([17] * 3, "C#7 C F#/A#", "Db7 C Gb/Bb"),
        ([1, 1, 1, 6, 6], "C# G#7 C# B F#", "Db Ab7 Db Cb Gb"),
    ],
)
def test_the_key_spells_the_chords(keys, heard, spelled):
    chords = chords_of(heard)
    assert names(chords, keys) == spelled.split()


def test_every_chord_that_can_be_found_has_a_name_that_reads_back():
    chords = [
        *_CHORDS,
        *(_CHORDS[place] for place in np.random.default_rng(0).permutation(len(_CHORDS))),
    ]
    for key in (C_MAJOR, C_MINOR, 1, 6, 15, 20):
        keys = [key] * len(chords)
        for chord, name in zip(chords, names(chords, keys), strict=True):
            [read] = chords_of(name)
            assert (read.tones, read.bass) == (chord.tones, chord.bass), name


@pytest.mark.parametrize(("key", "key_name"), [(C_MAJOR, "C"), (C_MINOR, "c")])
def test_every_chord_that_can_be_found_keeps_its_name_when_its_numeral_is_read(key, key_name):
    chords = [_CHORDS[place] for place in np.random.default_rng(0).permutation(len(_CHORDS))]
    read = [harmony_of(numeral, key_name, _USUAL) for numeral in numerals(chords, key)]
    assert [harmony_name(each.chord, each.root, ()) for each in read] == names(chords, [key] * len(chords))


@pytest.mark.parametrize(
    ("chords", "spelling", "expected"),
    [
        ("Ab7 C", "Ab C Eb F#", "Ger65"),
        ("Ab7 C", "Ab C Eb Gb", "bVIb7"),
        ("Cdim7 C", "C D# F# A", "viio42/iii"),
        ("Cdim7 C", "C Eb F# A", "viio43/V"),
        ("Cdim7 G", "C D# F# A", "viio43/V"),  # where it leads counts for more
    ],
)
def test_spelling_settles_a_chord_that_leads_nowhere_plain(chords, spelling, expected):
    written = tuple(places_named(spelling.split()))
    assert numerals_of(chords_of(chords), [C_MAJOR] * 2, [written, ()])[0].text == expected


def test_a_chord_that_is_respelled_under_one_numeral_has_one_name():
    chords = chords_of("Edim7 C#dim7/E D")
    units = units_of_types(np.array([chord.type for chord in chords]))
    spellings = [(0.0, place) for place in places_named(["E", "G", "Bb", "Db"])]
    spellings.append((float(units.onset[1]), *places_named(["C#"])))
    units = replace(units, notation=StaffNotation(tuple(spellings)))
    first, second, _ = named_harmonies(units, np.arange(3), chords, np.full(3, 7))
    assert (first.numeral, first.name) == (second.numeral, second.name) == ("viio65/V", "C#dim7/E")
