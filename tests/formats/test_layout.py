"""A song sheet's layout: the words that each chord stands over, and the sections."""

import numpy as np
import pytest
from scores import parse

from harmonic_tension.music.notes.song import LineStyle, stanzas_of


def song_of(text):
    return parse(text.encode(), ".txt").song


def in_brackets(text):
    """Each line of lyrics as ChordPro would have it."""
    lines = [line for line in song_of(text) if line.style == LineStyle.LYRICS]
    return [
        "".join(f"[{sign}]{words}" if sign else words for sign, words, _ in line.segments) for line in lines
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" G      D7     C\nAmazing grace, how sweet", "A[G]mazing [D7]grace, [C]how sweet"),
        ("    G   C   D7\n  Hello\n", "He[G]llo[C][D7]"),
        ("G\tD7\nOne two three", "[G]One two [D7]three"),
        ("G   D7\n桜さくら", "[G]桜さ[D7]くら"),
        ("G   D7\nCafe\u0301s open", "[G]Cafe\u0301[D7]s open"),
        ("[ch]G[/ch]   [ch]D7[/ch]\nOne two", "[G]One [D7]two"),
        ("[G]  [D7]\nOnce more", "[G]Once [D7]more"),
        ("Verse: G   D7\n       One two", "[G]One [D7]two"),
        ("G     D / F#     Em    x2\nOne a two, three four", "[G]One a [D / F#]two, three [Em]four[x2]"),
        ("SI-MI- LA7\nUn due tre", "[SI-]Un [MI-]due [LA7]tre"),
        ("G   C7\nThe end", "[G]The [C7]end"),
        ("A [A]long [G D]time [*softly]a[N.C.]go", "A [A]long [G][D]time [softly]a[N.C.]go"),
        ("(G)One (C)two (D)three", "[G]One [C]two [D]three"),
        ("{transpose: 2}\n[G]One [C/E]two", "[A]One [D/F#]two"),
        ("Key: G\n1   4   5   6m\nOne two and four", "[1]One [4]two [5]and [6m]four"),
    ],
)
def test_each_chord_is_over_its_syllable(text, expected):
    assert in_brackets(text) == [expected]


def test_rows_over_lyrics_and_brackets_give_the_same_layout():
    random = np.random.default_rng(0)
    for _ in range(40):
        words = " ".join(random.choice(["sing", "wandering", "home", "again", "l'été"], 9))
        columns = np.cumsum(random.integers(7, 12, 3)) - 7
        chords = random.choice(["G7", "F#m7", "Bb/D", "Csus4"], 3)
        row = ""
        bracketed = words
        for column, chord in zip(columns, chords, strict=True):
            row = row.ljust(column) + chord
        for column, chord in zip(columns[::-1], chords[::-1], strict=True):
            bracketed = f"{bracketed[:column]}[{chord}]{bracketed[column:]}"
        assert song_of(f"{row}\n{words}") == song_of(bracketed)
        assert in_brackets(bracketed) == [bracketed]


def test_each_sign_has_the_onset_of_what_it_strikes():
    [line] = song_of("|: C / / G7 | % | N.C. :| x3")
    assert [(sign, onset) for sign, _, onset in line.segments if sign != "|"] == [
        ("|:", None), ("C", 0), ("/ /", None), ("G7", 3), ("%", 4), ("N.C.", 8), (":|", None), ("x3", None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "sections"),
    [
        ("Intro: C G7\n\n[Verse 1]\nAm F7\n\nG7 C\nCHORUS\nF G7", ["Intro", "Verse 1", "Verse 1", "CHORUS"]),
        ('{soc}\n[C]One\n{eoc}\n[G]Two\n{sov: label="V 2"}\n[F]Three', ["Chorus", "", "V 2"]),
        ("{c: Bridge}\n[C]One\n{c: Slowly}\n[G]Two\n{chorus}\n[F]Three", ["Bridge", ""]),
        ("A\n| C | G |\nB\n| F | G |\n(repeat)\n| C | C |", ["A", "B"]),
    ],
)
def test_headings_name_the_sections(text, sections):
    assert [stanza.section for stanza in stanzas_of(song_of(text))] == sections


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_a_blank_line_parts_stanzas_whatever_ends_the_lines(line_end):
    lines = ["C   G", "One two", "Am    F", "Three four", "", "F    C", "Five six"]
    stanzas = stanzas_of(song_of(line_end.join(lines)))
    assert [stanza.line_onsets for stanza in stanzas] == [[0, 8], [16]]
