"""Song sheets as people type them. The forms are those of real sheets; the words are made up."""

import random
import re
import warnings

import pytest

import harmonic_tension as ht
from harmonic_tension.formats.folders import find_scores

VERSE = "C        Am\nwalking up the hill\nF        G\nwaiting for the bus\n"
INLINE = "[C]walking [Am]up the hill\n[F]waiting for the [G]bus\n"


@pytest.fixture
def read(tmp_path):
    """Gives the curve, and the numbers of the lines that are warned of."""

    def curve_and_lines(text, name="song.txt", piece=""):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(record=True, action="always") as caught:
            curve = ht.load().score(f"{tmp_path / name}{piece}")
        places = re.findall(r"line (\d+)", " ".join(str(warning.message) for warning in caught))
        return curve, sorted(set(map(int, places)))

    return curve_and_lines


@pytest.fixture
def check(read):
    """That a sheet sounds as the typed chords do, with warnings of just these lines."""

    def sounds_as(text, chords, warned=()):
        curve, lines = read(text)
        assert curve.pitches == ht.load().score_chords(chords).pitches, curve.chord
        assert lines == list(warned)

    return sounds_as


@pytest.mark.parametrize("song", [VERSE, INLINE], ids=["rows", "inline"])
@pytest.mark.parametrize(
    "header",
    [
        "Title: A\nArtist: B\nKey: [G]\nOriginal Key: Bb\nBook: Camp, Slow",
        "Key: [C]\nOriginal Key [D]\nNotes: start on [G], capo 2 (in D)\nCANT Key:",
        "Key: G\nChoir: D\nHer key [C]",
        "Key of G", "KEY - Eb", "Key G", "Key=F#m", "Key:G", "A Song (key of Bb)",
        "In G", "Transposed Key: F",
        "Key: G | Tempo: 120 BPM | Time: 4/4", "Key: D  Capo: 2", "Tom: E (forma dos acordes no tom de D)",
        "Key change: [A]", "Tonart: G", "Тональность: Am", "Tono: D", "Capo 3 (G)",
        "Capo: 2nd fret, G shapes",
        "Tuning: D A D G A D", "Standard tuning (E A D G B E)", "E A D G B e", "Eb Ab Db Gb Bb Eb",
        "Tuning:\nD A D F# A D", "Afinação: E A D G B E", "Drop D", "Eb tuning", "Tuning    E A D G B E",
        "Tuned down to Eb Ab Db Gb Bb Eb", "Flow: C B C", "Strumming: D D U U D U", "D DU UDU",
        "Strum pattern:\nD D D D", "Chords: C, Am, F, G", "Chords used:\nC  Am  F  G", "[Chords]\nC Am F G",
        "C = x32010\nAm - x02210\nF 1 3 3 2 1 1\nG: 3-2-0-0-0-3", "C (x32010)   G7 (320001)",
        "C       G\nx32010  320003", "Canon in D\nby A. Writer", "A Song\nB.B. Somebody",
        "Date: Fri, 8 Dec 1995\nFrom: A Writer\nSubject: CRD",
        "{key: G}\n{define: D base-fret 1 frets x x 0 2 3 2}",
    ],
)  # fmt: skip
def test_a_header_does_not_sound(check, header, song):
    check(f"{header}\n\n{song}", "C Am F G")


@pytest.mark.parametrize("song", [VERSE, INLINE], ids=["rows", "inline"])
@pytest.mark.parametrize(
    "heading",
    [
        "[Verse 1]", "Chorus:", "CHORUS", "[Primeira Parte]", "[Estribillo]", "[Final]", "[Guitar Solo]",
        "[Drop]", "Part A", "[Part B]", "Verse B:", "B Section", "A:", "A'", "Припев:", "Bridge (2x):",
        "Intro (slide on A):", "[Chorus] x2", "(Repeat)", "-----", "* * *", "{soc}", "{c: Chorus}", "2.",
    ],
)  # fmt: skip
def test_a_heading_takes_no_time(read, heading, song):
    curve, lines = read(f"{song}\n{heading}\n{song}")
    assert (curve.onset.tolist(), lines) == (list(range(0, 32, 4)), [])


@pytest.mark.parametrize(
    ("row", "chords"),
    [
        ("Intro: G D", "G D"), ("Intro G D", "G D"), ("[Intro] A  E", "A E"), ("Intro: Am", "Am"),
        ("Chord sequence: G Em", "G Em"), ("G    (tuned down)", "G"),
        ("[Intro]G D", "G D"), ("Intro A", "A"),
        ("Intro:G", "G"), ("Solo 2: Em", "Em"), ("Вступление: Am Dm", "Am Dm"),
        ("Anything: G D", "G D"), ("Verse chords: G D", "G D"), ("A: G D", "G D"), ("[B] G D", "G D"),
        ("G   let it ring", "G"), ("G let it ring", "G"), ("Am   very gently now", "Am"),
        ("G  D  (play it twice)", "G D"), ("G D x 2", "G D"), ("G D X 2", "G D"), ("G D (x4)", "G D"),
        ("G*  Am**  D7(hold)", "G Am D7"), ("G  D  *see below", "G D"), ("Riff 1   G  D", "G D"),
        ("D-A-Bm-G", "D A Bm G"), ("D - A - Bm", "D A Bm"), ("C-7-F7", "Cm7 F7"), ("G---D---Em---", "G D Em"),
        ("D-A-Bm-G-", "D A Bm G"), ("G/D/Em/C", "G D Em C"), ("G / D / Em / C", "G D Em C"),
        ("G,D,Em", "G D Em"), ("G->D → Em", "G D Em"), ("G/// D///", "G D"), ("G... D...", "G D"),
        ("G (C D) G", "G C D G"), ("D(G)(A)", "D G A"), ("<G>  D!", "G D"), (".G   D", "G D"),
        ("G   D / F#   Em", "G D/F# Em"), ("G D / F# Em", "G D/F# Em"), ("G   C / G   D", "G C/G D"),
        ("G\tD\u00a0\u00a0Em", "G D Em"), ("<b>G</b>  <b>D7</b>", "G D7"), ("C:min  G:7/3", "Cm G7/B"),
        ("А7  Еm  С", "A7 Em C"), ("A m   D 7", "Am D7"), ("G   Cadd9 (x32030)   D", "G Cadd9 D"),  # noqa: RUF001
        ("C7M  Am7(5-)  D7/9", "Cmaj7 Am7b5 D9"), ("G  am  D", "G Am D"), ("E  A  D  G", "E A D G"),
        ("C  /B  Am7/G  /F#", "C C/B Am7/G Am7/F#"), ("G(III)  A(5fr)", "G A"), ("D |", "D"),
        ("| G | D | repeat it all", "G D"), ("|1. G :|2. D ||", "G D"), ("G  D  D.C. al Fine", "G D"),
    ],
)  # fmt: skip
def test_a_row_is_read_however_it_is_typed(check, row, chords):
    check(f"{VERSE}{row}\nnobody here\n{VERSE}", f"C Am F G {chords} C Am F G")


@pytest.mark.parametrize(
    "lyric",
    [
        "Go", "Do", "Go Go Go", "Ah", "A day in the life", "Am I late", "A     long time ago", "E la nave va",
        "Em casa", "Be my baby", "Vitamin C", "La la la", "A-men", "C'est la vie", "A bridge", "As", "I",
        "a", "am", "Glo - ri - A", "Bad", "DEAD END", "back in 2005", "Solo te quiero", "Hmm", "1, 2, 3, 4",
        "You hold the key", "Time: it flies", "Add a face", "She said: A", "asoma",
        "(oh, oh)", "Do be do be do", "A", "Am",
    ],
)  # fmt: skip
def test_lyrics_do_not_sound(check, lyric):
    warned = [6] if lyric in ("A", "Am") else []  # which only their place tells from chords
    check(f"{VERSE}D\n{lyric}\n{VERSE}", "C Am F G D C Am F G", warned)


@pytest.mark.parametrize(
    "line",
    [
        "Am Fxyz", "Fxyz", "G   Cm#", "C Gfoo", "then try it with a G7 there", "(2nd time: Am G)",
        "Do   Sol   Lam", "{c: Intro G D Em}", "{comment: [G] [D]}", "Song: G D Em", "F# = E",
        "Rhythm: G D Em", "Capo 2   G  D  Em", "(Am Fxyz)",
        "      Bo", "D/F#m",
        "e   f#   g",
    ],
)  # fmt: skip
def test_a_line_that_may_hold_chords_is_named(check, line):
    check(f"{VERSE}\n{line}\nnobody here\n{VERSE}", "C Am F G C Am F G", [6])


@pytest.mark.parametrize(
    ("line", "chords"),
    [
        ("G  Fxyz  D", "G D"), ("G  Asuss  D", "G D"), ("G  D  (or Bm7)", "G D"), ("| G | what | D |", "G D"),
        ("[G]one [Cm#]two [D]three", "G D"), ("[G]one [C} two [D]three", "G D"), ("[G]one [f]two", "G"),
        ("[Gfoo]One [D]two", "D"), ("[G]one [Asuss] two", "G"),
        ("[G]one [Sol]two", "G"), ("G7+  D", "G7#5 D"),
    ],
)  # fmt: skip
def test_a_slip_among_chords_is_named(check, line, chords):
    check(f"{VERSE}{line}\n", f"C Am F G {chords}", [5])


STAVES = [
    "e|--0--2--|\nB|--1--3--|\nG|--0--2--|\nD|--2--0--|\nA|--3-----|\nE|--------|",
    "G|-2-0-|\nD|-2-3-|\nA|-0-3-|",
    "E-----5h7p5----\nB--8-----------\nG--------------\nD--------------",
    "G |---|-x-|---|   x2\nD |---|---|---|  let ring\nA |-3-|---|---|  <- pinky on C",
    "Eb:--3--5/7--\nBb:----------\nGb:--(4)~~---",
    "C#||--0--0--||\nF#||o--3---o||",
    "D|--5--|   D|--7--|\nA|--5--|   A|--7--|",
    "|--0--2--|\n|--------|",
    "G| 2 0 2 |\nD| 0 0 0 |\nA|",
    "e|-3-|\nB|-0-|\nG|-0-|\nD 0\nA 2",
    "Q  E E  H\n  H  P\nG|--2h4p2--|",
    "B|—3—5—|\nG|—————|",
]


@pytest.mark.parametrize("seed", range(20))
def test_tablature_changes_nothing(read, seed):
    chance = random.Random(seed)
    lines = f"[Intro]\nAm\nD\n\n{VERSE}D\nGo\nA\nhome\n\n| G | D |\n| % | C |\nE   let it ring".split("\n")
    plain, _ = read("\n".join(lines))
    for at in sorted(chance.sample(range(len(lines) + 1), 5), reverse=True):
        lines.insert(at, chance.choice(STAVES))
    with_staves, warned = read("\n".join(lines))
    assert (with_staves.chord, with_staves.onset.tolist(), warned) == (plain.chord, plain.onset.tolist(), [])
    assert len(plain.chord) == 12


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("A\n| C | G |\nB\n| F | C |", "C G F C"),
        ("[A]\nC  G\nwords here\n\n[B]\nF  C\nmore words", "C G F C"),
        ("A\nC  G\nwords here\n\nB\nF  A\nmore words", "C G F A"),
        ("A\n\nC  G\nwords here\n\nB\n\nF  A\nmore words", "C G F A"),
        ("A || C | G |\nB |: F | C :|", "C G F C"),
        ("A  | C | G |\n   | F | C |", "C G F C"),
        ("C | G | F |\nA | D | E |", "C G F A D E"),
        ("A\nwords here\nE\nmore words\nAm\nand more", "A E Am"),
        ("C\nA\nB\nAm\nGo", "C A B Am Gdim"),
        ("[A]\nwords here\n[B]\nmore words", "A B"),
        ("C  Go  Dm\nwords here\nGo\nmore words", "C Gdim Dm Gdim"),
        ("Chords: C G Am F", "C G Am F"),
        ("Chords:\nC G\nwords here\nG C\nmore words", "C G G C"),
    ],
)
def test_the_lines_around_tell_a_chord_from_a_name(check, text, chords):
    check(text, chords)


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("Em  H7\nWind im Tal\nB  F/B  Bm", "Em B7 Bb F/Bb Bbm"),
        ("G/H  B", "G/B Bb"),
        ("[Fism]eins [Es]zwei [As]drei [B]vier [Asus4]und [Essus4]", "F#m Eb Ab Bb Asus4 Ebsus4"),
        ("Bes  Fis  B", "Bb F# B"),
        ("H  Bb  F", "B Bb F"),
        ("Emi  Hmi  C#mi  A4sus\nslova tady", "Em Bm C#m Asus4"),
        ("G  e  h  fis  a7  D\nWorte hier", "G Em Bm F#m Am7 D"),
        ("Idzie sobie drogą     e C H7\nnikt nie wie     a\na on tam     G D7+", "Em C B7 Am G Dmaj7"),
        ("B  E\nwords here\nAs\nF#  B\nmore words", "B E F# B"),
        ("DO   SOL7\nviva la vita\nRE-   SIb   FA#-7/DO#  LA7-\ne poi", "C G7 Dm Bb F#m7/C# Am7"),
        ("[Do]uno [Rém]deux [Mim7]três [Lá]e [DO7+]", "C Dm Em7 A Cmaj7"),
        ("[Do]sale la [Do7]luna", "C C7"),
        ("[SI-MI-]uno [DO-SOL]due", "Bm Em C G"),
        ("Key: C\n1  b7  4", "C Bb F"),
        ("[Do] La [Sol] La", "C G"),
        ("SOL  RE  mim  DOadd9\nven aquí", "G D Em Cadd9"),
        ("do  sol  la-  fa\nparole qui", "C G Am F"),
        ("DO  sol  la  FA\npalabras aquí", "C Gm Am F"),
        ("LAM  MI7  DO\npalabras aquí", "Am E7 C"),
        ("La m    Mi\nLa La La\nRe\nSolo\nLa\nMi vida es así", "Am E D A"),
        ("Intro: La Mi\nRe\nla luna", "A E D"),
        ("Tom: C\nC7+  F7+\nnão sei", "Cmaj7 Fmaj7"),
        ("Key: D\n1  6-  5/7  4\n2m7  57  b7  1", "D Bm A/C# G Em7 A7 C D"),
        ("Key of Bb\nVerse 1\n| 1 | 4 5sus | 1/3 |", "Bb Eb Fsus4 Bb/D"),
        ("Key: G\n1\nwords here\n4\nmore words\n1-5-6m-4", "G C G D Em C"),
        ("Original Key: F\nKey: [G]\n[1]one [5]two\nKey: A\n[1]one [5]two", "G D A E"),
        ("{key: Am}\n[1m]a [b6]b [b7]c [5]d", "Am F G E"),
        ("{key: Am}\n[6m]one [4]two [1]three [5]four", "Am F C G"),
        ("Key: F# minor\ni  VI  VII  V7  vii°", "F#m D E C#7 E#dim"),
        ("Key: C\nI  vi  ii7  V7/V  IV/V  bVII  viiø7", "C Am Dm7 D7 F/G Bb Bm7b5"),
        ("{key: Sol}\n[I]uno [IIm]dos [V7]tres", "G Am D7"),
        ("Key: G\nG  C  D\n1 2 3 4\nwords here", "G C D"),
    ],
)
def test_each_notation(check, text, chords):
    check(text, chords)


NAMES = {
    "letters": "C Db D Eb E F F# G Ab A Bb B",
    "German": "C Des D Es E F Fis G As A B H",
    "Latin": "Do Reb Re Mib Mi Fa Fa# Sol Lab La Sib Si",
    "Nashville": "1 b2 2 b3 3 4 #4 5 b6 6 b7 7",
    "Roman": "I bII II bIII III IV #IV V bVI VI bVII VII",
}


@pytest.mark.parametrize("notation", NAMES)
@pytest.mark.parametrize("layout", ["over lyrics", "in brackets", "in bars"])
@pytest.mark.parametrize("seed", range(5))
def test_any_song_reads_alike_in_every_notation_and_layout(check, notation, layout, seed):
    chance = random.Random(seed)
    suffixes = ["", "", "m", "7", "m7", "maj7", "sus4", "dim"]
    rows = [
        [(chance.randrange(12), chance.choice(suffixes)) for _ in range(chance.randint(1, 4))]
        for _ in range(12)
    ]
    rows.append([(11, "7"), (4, "m")])  # German shows itself by an H
    text = "Key: C\n"
    for row in rows:
        names = [NAMES[notation].split()[root] + suffix for root, suffix in row]
        text += {
            "over lyrics": f"{'    '.join(names)}\nsome words to sing\n",
            "in brackets": "".join(f"[{name}]word " for name in names) + "\n",
            "in bars": f"| {' | '.join(names)} |\n",
        }[layout]
    check(text, [NAMES["letters"].split()[root] + suffix for row in rows for root, suffix in row])


def test_a_hammer_on_does_not_make_b_flat(check):
    check("B  E\nwords here\n\n     H\nG|--2h4--|\n\nB  E", "B E B E", [4])


@pytest.mark.parametrize("header", ["Tempo: 120", "BPM 120", "Tempo: about 120/min", "Key: C | Tempo - 120"])
def test_a_header_gives_the_tempo(read, header):
    assert read(f"{header}\nC  G")[0].seconds.tolist() == [0, 2]


def test_chords_are_shown_in_letters(read):
    assert read("Do  Sib7  Fa#m/La")[0].chord == ["C", "Bb7", "F#m/A"]
    assert read("Key: E\n1  3m7  b7")[0].chord == ["E", "G#m7", "D"]


def test_an_h_in_one_song_makes_b_flat_in_the_file(read):
    assert read("[Em]a [H7]b\n{ns}\n[F]a [B]b", "book.cho", "#2")[0].chord == ["F", "Bb"]
    assert read("[Em]a Hot [B7]b\n{ns}\n[F]a [B]b", "book.cho", "#2")[0].chord == ["F", "B"]


@pytest.mark.parametrize("text", ["[1]one [4]two", "| 1 | 4 | 5 |", "I  IV  V\nwords here"])
def test_degrees_without_a_key_are_refused(read, text):
    with pytest.raises(ht.TensionError, match=r"song\.txt: line 1: .*no key is stated"):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("| C |   | F | |\n|    |    |\n| G :| |: C |", {0: "C", 8: "F", 24: "G", 28: "C"}),
        ("| C - - G | F - - - |", {0: "C", 3: "G", 4: "F"}),
        ("| C / G | x | % . | F |", {0: "C", 8 / 3: "G", 4: "C", 20 / 3: "G", 8: "C", 32 / 3: "G", 12: "F"}),
        ("| [A] / / [E] | [D2] / / / |", {0: "A", 3: "E", 4: "D2"}),
        ("|: [C]one [G]two :|", {0: "C", 4: "G"}),
        ("| [C]one | two | [G]three [F]four |", {0: "C", 8: "G", 10: "F"}),
        ("Time: 3/4\nC  G\n2/4\nF  C", {0: "C", 3: "G", 6: "F", 8: "C"}),
        ("C\nN.C.\nspoken words\nG", {0: "C", 8: "G"}),
        (
            "{sog: 1+4x2+4}\nA || G7 . | C . | %% . | . . |\nCoda |1 F . :|2> D . |. 4 times\n{eog}",
            {0: "G7", 4: "C", 8: "G7", 12: "C", 16: "F", 20: "D"},
        ),
        (
            "{start_of_grid}\n| C ~A . . | F~G / D . |\n|S dn~up dn | d u |\nJust a note\n{end_of_grid}",
            {0: "C", 1.5: "A", 4: "F", 4.5: "G", 6: "D"},
        ),
    ],
)
def test_bars_worked_out_by_hand(read, text, expected):
    curve, lines = read(text)
    assert (dict(zip(curve.onset.tolist(), curve.chord, strict=True)), lines) == (expected, [])


@pytest.mark.parametrize(
    ("text", "chords", "warned"),
    [
        ("{start_of_textblock}\n[D] A D\n{end_of_tab}\nE A\n{end_of_textblock}\n[C]a [G]b", "C G", []),
        ("{start_of_svg}\nD A\n{end_of_svg}\n{start_of_other}\n[C]a [G]b\n{end_of_other}", "C G", []),
        ("{start_of_tab-guitar}\nG|--0--|\n{end_of_tab}\n[C]a [G]b", "C G", []),
        ("{sot}\nD   A\nG|--0--|\n{eot}\n[C]a [G]b", "C G", [2]),
        ("[C]a [G]b\n{start_of_abc}\n[F]c", "C G", [2]),
        ("{sov-ukulele}\n[D]a\n{eov}\n{sov-ukulele!}\n[C]a [G]b\n{eov}", "C G", [2]),
        ("{meta: alto 1}\n{soc-alto}\n[C]a [G]b\n{eoc}\n{transpose-bass: 2}\n[F]c", "C G F", []),
        ("[C]a\n{transpose: 2}\n[C]b [G/B]c\n{transpose: -3}\n[C]d\n{transpose}\n[C]e", "C D A/C# B D", []),
        ("{soc} [C]a [G]b {eoc}\n{c:Intro} [F]", "C G F", []),
        ("[C]a [*G]b [Spoken]c [x2] [G]d [Chorus]", "C G", []),
        ("[C - G]a [Am F]b [(D)]c [60,64,67]", "C G Am F D 60,64,67", []),
        ("Intro: G D\n\n[C]a [G]b\nA\n[F]c [C]d", "G D C G F C", [4]),
        ("You are the key [G]\nTime: [C]flying [D]by", "G C D", []),
        ("(C)one (G7)two (oh) (Am) three", "C G7 Am", []),
        ("[A]\n[C]one [G]two\n\n[B]\n[F]one", "C G F", [1, 4]),
        ("{C}one {G7}two", "C G7", []),
        ("[ch]C[/ch]one [ch]G7[/ch]two", "C G7", []),
    ],
)
def test_chordpro(check, text, chords, warned):
    check(text, chords, warned)


def test_a_folder_has_its_sheets_and_not_its_notes(tmp_path):
    sheets = {
        "a.txt": f"{VERSE}{STAVES[0] * 5}",
        "b.txt": "Do Sol\nla luna",
        "c.onsong": INLINE,
        "d.pro": INLINE,
    }
    others = {
        "README.txt": "A note.\nPlan B is in C.\n",
        "table.txt": "1 2 3\n4 5 6\n",
        "tension.txt": "0  C  48 52 55  yes\n1  G  55 59 62  -0.358  14  yes\n",
        "qt.pro": "QT += core\n",
    }
    for name, text in (sheets | others).items():
        (tmp_path / name).write_text(text)
    assert [path.name for path in find_scores(tmp_path)] == list(sheets)


@pytest.mark.parametrize(
    ("text", "chords", "warned"),
    [
        ("F  B  C7\nich bin nicht hier", "F Bb C7", []),
        ("Dm  Gm/B  A7  B\nwoda płynie", "Dm Gm/Bb A7 Bb", []),
        ("Dmi  B  F  C\nřeka teče", "Dm Bb F C", []),
        ("Dm  B  C  F\nидёт дождь", "Dm Bb C F", []),
        ("idzie woda    d B F C", "Dm Bb F C", [1]),
        ("idzie woda    F b C7 f", "F Bbm C7 Fm", [1]),
        ("Db  Gb  B  Ab\nüber die Brücke", "Db Gb Bb Ab", []),
        ("Gb  Ebm  Bm  Db\nüber die Brücke", "Gb Ebm Bbm Db", []),
        ("E  A  B7  E\nüber die Brücke", "E A B7 E", []),
        ("D  Bm  G  A\nüber die Brücke", "D Bm G A", []),
        ("C  G/B  Am  F\nüber die Brücke", "C G/B Am F", []),
        ("F  Bb  B  C\nüber die Brücke", "F Bb B C", []),
        ("C  B  C\nüber die Brücke", "C Bb C", [1]),
        (
            "G  B  C  Cm\nwords by Motörhead and some more that are sung in plain old english too",
            "G B C Cm",
            [],
        ),
        ("F  B  C7  Dm\nwords in english", "F B C7 Dm", [1]),
    ],
)
def test_the_other_chords_tell_what_b_is_where_h_is_used(check, text, chords, warned):
    check(text, chords, warned)


@pytest.mark.filterwarnings("ignore")
def test_b_is_told_in_real_songs(shared):
    """Isophonics' songs in each key in which they have just one of B and B flat, written as B."""
    from harmonic_tension.formats.charts.german_b import guess_b
    from harmonic_tension.formats.charts.notation import Written
    from harmonic_tension.music.chords.symbols import parse_chord

    names = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "B", "B"]
    outcomes = []
    for path in sorted((shared / "data/isophonics").glob("*.lab")):
        labels = re.findall(r"([A-G][#b]?)(:min|:h?dim)?\S*$", path.read_text(), re.MULTILINE)
        song = [(parse_chord(root)[0], "m" if minor else "") for root, minor in labels]
        for shift in range(12):
            roots = {(root + shift) % 12 for root, _ in song}
            if len(roots & {10, 11}) == 1 and roots.isdisjoint({1, 8}):
                chords = [Written(names[(root + shift) % 12], suffix) for root, suffix in song]
                b = guess_b(chords, "über")
                outcomes.append("doubted" if b.doubt else "right" if b.is_flat == (10 in roots) else "wrong")
    assert len(outcomes) > 500
    assert outcomes.count("right") > 0.8 * len(outcomes)
    assert outcomes.count("wrong") < 0.01 * len(outcomes)


@pytest.mark.parametrize(
    ("text", "chords", "warned"),
    [
        ("1 _ 4 _ 5 _ 1", "G C D G", []),
        ("1 _ _ _\n4 _ _ 5", "G C D", []),
        ("1___ 4___ 5__ 1", "G C D G", []),
        ("1 ____ 4 ____ 5", "G C D", []),
        ("1 4_5 1", "G C D G", []),
        ("1  4  <5>  1\n______\n<1>", "G C D G G", []),
        ("<6->  <4/6>  <b7>  <5sus>  <4><5>  ◇1", "Em C/E F Dsus4 C D G", []),
        ("[1]one [<5>]two", "G D", []),
        ("1  6  27  3M  2/#4  6sus  4m", "G Em Am7 B A/C# Esus4 Cm", []),
        ("1  6m  2  5", "G Em A D", []),
        ("1  4  5\n1  5  6  2", "G C D G D Em Am", [3]),
        ("1 4 5 1\n1 2 3 4", "G C D G G A B C", [3]),
        ("1  4  5\nKey: Em\n1  6  3  7", "G C D E C G D", [4]),
    ],
)
def test_nashville_charts_as_players_write_them(check, text, chords, warned):
    check(f"Key: G\n{text}", chords, warned)


def test_underscores_are_beats(read):
    curve, warned = read("Key: G\n| 1 _ _ 5 | 4__ 5 | _ _ <1> _ |")
    assert (curve.onset.tolist(), curve.chord, warned) == ([0, 3, 4, 7, 10], list("GDCDG"), [])


@pytest.mark.parametrize("song", [VERSE, INLINE], ids=["rows", "inline"])
@pytest.mark.parametrize(
    "table",
    [
        "    |E A D G B e|\n    |-----------|\nF#m |2=4=4=2=2=2|\nAm7 |x 0 2 0 1 0|",
        "    |E A D G H e|\nAm7 |x 0 2 0 1 0|",
        "     D A D G A D\nDsus 0 0 0 0 0 0\nG    5 5 0 0 0 0",
        "    G C E A\nC   0 0 0 3\nF   2 0 1 0\nD7  2 2 2 3",
        "    E A D G\nAm  x 0 2 2",
        "Chord   E A D G B e\nBm      x24432",
        "| Chord | E | A | D | G | B | e |\n|---|---|---|---|---|---|---|\n| F | 1 | 3 | 3 | 2 | 1 | 1 |",
        "E A D G B e    E A D G B e\nx 3 2 0 1 0    3 2 0 0 0 3",
    ],
)
def test_the_strings_over_a_table_of_fingerings_do_not_sound(check, table, song):
    check(f"{table}\n\n{song}", "C Am F G")


@pytest.mark.parametrize(
    ("text", "chords"),
    [
        ("| A | D | G | C | E | A |", "A D G C E A"),
        ("E A D G\nG|--2--0--2--0--|", "E A D G"),
        ("G C D G\nG| 2 0 2 0 |", "G C D G"),
        ("| C | G |\nE (2x)\n| F | D |", "C G E F D"),
        ("| C | G |\nA (let it ring)\n\n| F | D |", "C G A F D"),
        ("A (slowly)\nwords here\nD\nmore words", "A D"),
        ("Intro: D E\n\n[A] words here\n[B] more words", "D E A B"),
        ("A kiedy przyjdzie     G\nC  D\n\nidzie woda    Em D7", "G C D Em D7"),
        ("[A] (x2)\n[D]one [E]two\n\n[A] (oh) three\n[D]four", "A D E A D"),
        ("| C | G |\nB (chorus)\n| F | D |", "C G F D"),
    ],
)
def test_chords_that_look_like_strings_or_sections_are_played(check, text, chords):
    check(text, chords)


@pytest.mark.parametrize("stanza", ["| {} | {} |", "{}   {}\nwords to sing\n"], ids=["bars", "lyrics"])
@pytest.mark.parametrize(
    "heading", ["{} (slowly)", "{} x2", "{}   with feeling", "[{}] (2x)", "[{}] with feeling"]
)
def test_a_sections_letter_may_have_a_remark(check, heading, stanza):
    lines = [heading.format("A"), stanza.format("C", "A"), heading.format("B"), stanza.format("F", "D")]
    check("\n".join(lines), "C A F D")


@pytest.mark.parametrize(
    "song",
    [
        f"## Verse\n\n```\n{VERSE}```\n\n```abc\nD E F G A |\n```",
        f"## A\n\n{INLINE}\n## Links\n\n- [A recording](https://example.org/a)\n![D](d.png)",
        "**Verse 1**\n\n> `C`walking `Am`up the hill\\\n> `F`waiting for the `G`bus",
        "**C**        **Am**<br>\n*walking* uphill  \n**F**&nbsp;&nbsp;&nbsp;**G**\n_waiting_ for the bus",
        "1. \\[C\\]walking **[Am]**up the hill\n2. <sup>F</sup>waiting for [**G**](oh) the bus",
        "### Intro: C Am\n\n<!-- D\nE7 A7 -->\n- `F  G`",
        "| C | Am |\n|:--|:-:|\n| F | G |",
        f"## Chords\n\nC G F Am\n\n## B (2x) ##\n\n{VERSE}",
    ],
)
@pytest.mark.parametrize("header", ["# A Song in D", "---\ntitle: 'A Song in D'\ntags: [D, E]\n---"])
def test_markdown(read, header, song):
    curve, warned = read(f"{header}\n\n{song}\n", "song.md")
    assert (curve.chord, warned) == (["C", "Am", "F", "G"], [])


def test_markdown_keeps_its_key_and_its_line_numbers(read):
    curve, warned = read("---\nkey: D\n---\n<!--\n-->\n```\n1 _ 4 <5>\n1 4zz 5\n```", "song.markdown")
    assert (curve.chord, warned) == (["D", "G", "A", "D", "A"], [8])


def test_markdown_in_a_folder_is_passed_over(tmp_path):
    for name in ("README.md", "song.txt"):
        (tmp_path / name).write_text(VERSE)
    assert find_scores(tmp_path) == [tmp_path / "song.txt"]
