"""Files of several pieces, and folders of many files."""

import io
from pathlib import Path

import pandas as pd
import pytest
from scores import block_events, kern_of, midi_of

import harmonic_tension as ht
from harmonic_tension import formats
from harmonic_tension.formats.folders import find_scores
from harmonic_tension.training.corpus import collections

BOOK = "L:1/4\n\nX:7\nK:C\nCDE|\n\nX:7\nK:C\nz4|\n\nSome words between.\n\nX:9\nT:Third\nK:D\nFGA|\n"


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book.abc").write_text(BOOK)
    return tmp_path / "book.abc"


def test_the_command_scores_each_tune_and_names_the_bad_one(tension, book):
    status, out, err = tension("score", "book.abc", "book.abc#3")
    table = pd.read_csv(io.StringIO(out))
    assert table["file"].tolist() == ["book.abc#1"] * 3 + ["book.abc#3"] * 6
    assert table["onset"].tolist() == [0, 1, 2] * 3
    assert (status, err.splitlines()[0]) == (1, "error: book.abc#2: the score has no pitched notes")
    assert tension("report", "book.abc#3")[0] == 0
    assert "<h1>Third</h1>" in Path("book-3.html").read_text()


def test_a_corpus_takes_each_tune_apart(book):
    for _ in ("read", "cached"):
        with pytest.warns(ht.TensionWarning, match="skipped .*book.abc#2"):
            found = collections.folder(book.parent).pieces
        assert [(piece.name, piece.units.pitches[0]) for piece in found] == [
            ("book.abc#1", (60,)),
            ("book.abc#3", (66,)),
        ]
    assert [piece.name for piece in collections.folder(Path(f"{book}#3")).pieces] == ["book.abc#3"]


def test_a_file_that_is_really_named_so_comes_first(tmp_path):
    (tmp_path / "Prelude in C#2.krn").write_text(kern_of([[61]]))
    assert ht.pieces(tmp_path / "Prelude in C#2.krn") == [str(tmp_path / "Prelude in C#2.krn")]


def test_later_kern_pieces_keep_their_titles_and_line_numbers():
    text = kern_of([[60]], "One") + kern_of([[62], [64]], "Two").replace("4e", "4ef")
    first, second = (entry.read(formats.Reading()) for entry in formats.entries(text.encode(), ".krn"))
    assert (first.title, second.title) == ("One", "Two")
    assert second.doubts[0].startswith(f"line {text.splitlines().index('4ef') + 1}:")


def test_the_tracks_of_midi_format_2_are_pieces(tmp_path):
    (tmp_path / "a.mid").write_bytes(midi_of(block_events([[60]]), block_events([[62]]), kind=2))
    assert [ht.load().score(name).pitches for name in ht.pieces(tmp_path / "a.mid")] == [[(60,)], [(62,)]]


def test_the_number_of_pieces_is_limited():
    with pytest.raises(ht.TensionError, match="limit of 20,000 pieces"):
        formats.entries(b"X:1\nK:C\nC|\n" * 20_001, ".abc")


def test_a_folder_passes_over_tables_and_text_that_are_not_music(tmp_path):
    files = {
        "notes/a.notes.tsv": "mn\tmidi\n", "b.tsv": "mn\tmidi\n", "reviewed/a_reviewed.tsv": "mn\tchord\n",
        "metadata.tsv": "piece\n", "README.txt": "A corpus of songs.\nAm I allowed to use it?\n",
        "beats.txt": "0.5\t0.5\tb\n1.0\t1.0\tdb\n", "chart.txt": "| C | G |\n", "timed.txt": "0 1 C:maj\n",
    }  # fmt: skip
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert [path.name for path in find_scores(tmp_path)] == ["b.tsv", "chart.txt", "a.notes.tsv", "timed.txt"]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (".abc", "X:1\nT:One % of two\nT:Its other name\nK:C\nCDEF|\n\nX:2\nT:Two\nK:C\nCDEF|\n"),
        (".cho", "{title: One}\n[C]la [G]la\n{new_song}\n{t:Two}\n[C]la [G]la\n"),
        (".krn", kern_of([[60]], "One") + "!!!!SEGMENT: b.krn\n" + kern_of([[62]], "Two")),
    ],
)
def test_pieces_have_their_titles_before_they_are_read(suffix, text):
    assert [entry.title.strip() for entry in formats.entries(text.encode(), suffix)] == ["One", "Two"]
