import io
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paths import CASES
from scores import block_events, kern_of, midi_of, progression

import harmonic_tension as ht

CHORDS = progression(0, 3)


@pytest.fixture
def piece(tmp_path):
    (tmp_path / "a.krn").write_text(kern_of(CHORDS))
    return "a.krn"


def test_csv_in_a_pipe_holds_the_librarys_values(tension, piece):
    status, out, err = tension("score", piece, "--model", "paper")
    table = pd.read_csv(io.StringIO(out))
    assert (status, err) == (0, "")
    assert {"file", "index", "onset", "measure", "offset", "pitches", "chord", "known"} <= set(table)
    np.testing.assert_allclose(table["tension"], ht.load("paper").score_chords(CHORDS).tension)


def test_a_table_on_a_terminal(tension, piece, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = tension("score", "--by", "bar", piece)[1].splitlines()
    assert (lines[0], lines[1].split()[:2], len(lines)) == (piece, ["index", "onset"], 2 + 12)


def test_json_is_strict(tension, piece):
    assert tension("score", piece, piece, "-o", "out.json")[0] == 0
    rows = json.loads(Path("out.json").read_text(), parse_constant=pytest.fail)
    assert (len(rows), rows[0]["tension"], rows[0]["known"]) == (48, None, True)


def test_a_bad_file_in_a_batch_is_named_and_the_rest_are_scored(tension, piece):
    Path("bad.mid").write_text("text")
    status, out, err = tension("score", ".", "missing.krn")
    assert (status, out.count("\na.krn,")) == (1, 24)
    assert [line.split(": ")[1] for line in err.splitlines()] == [
        "bad.mid",
        "missing.krn",
        "2 of 3 files could not be scored",
    ]


@pytest.mark.parametrize("name", ["=1+1.krn", "+1.krn", "-1.krn", "@A.krn", " =1.krn"])
def test_a_file_name_stays_text_in_the_csv(tension, piece, name):
    Path(piece).rename(name)
    assert tension("score", ".")[1].splitlines()[1].startswith(f"'{name},")


def test_a_file_name_cannot_drive_the_terminal(tension, piece):
    Path(piece).rename("\x1b[2J.krn")
    _, out, err = tension("score", ".", "\x1b[H.krn", "--format", "table")
    assert "\x1b" not in out + err
    assert out.startswith("\\x1b[2J.krn")


def test_the_notes_of_a_page_are_limited(tension):
    Path("a.krn").write_text(kern_of([range(30, 80)] * 2001))
    assert "page's limit of 100,000 notes" in tension("report", "a.krn")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["score", "a.krn", "--model", "nothing"], "nothing: no such model"),
        (["score", "a.krn", "--model", "a.krn"], "a.krn: not a harmonic-tension model"),
        (["score", "a.krn", "-o", "a.krn"], "a.krn: that names a score"),
        (["score", "a.krn", "--plot", "kept.csv"], "kept.csv: --plot needs"),
        (["score", "a.krn", "--tolerance", "-1"], "tolerance must be"),
        (["score", "a.krn", "-o", "a.krn/out.csv"], "a.krn/out.csv: "),
        (["score", "missing.krn", "-o", "kept.csv"], "missing.krn: no such file"),
        (["chords", "C", "H7"], "'H7' is not a chord"),
        (["report", "missing.krn"], "missing.krn: no such file"),
        (["compare", "--data-root", "nowhere"], "nowhere: no such folder"),
    ],
)
def test_bad_input_gets_one_line_and_loses_nothing(tension, piece, arguments, message):
    Path("kept.csv").write_text("earlier")
    status, out, err = tension(*arguments)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert err.startswith(f"error: {message}")
    assert (Path(piece).read_text(), Path("kept.csv").read_text()) == (kern_of(CHORDS), "earlier")


def test_plots_of_files_that_share_a_name_are_told_apart(tension, monkeypatch):
    names = ["all/bach/one/a.krn", "all/haydn/one/a.krn", "all/haydn/two/a.krn", "all/haydn/two/b.krn"]
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(kern_of(CHORDS))
    figures = []
    monkeypatch.setattr(
        "harmonic_tension.commands.outputs.save_figure", lambda figure, _: figures.append(figure)
    )
    tension("score", "all", "--plot")
    titles = [Path(ax.get_title("left")).as_posix() for ax in figures[0].axes]
    assert titles == ["bach/one/a.krn", "haydn/one/a.krn", "two/a.krn", "b.krn"]


def test_a_table_may_go_to_a_text_file_but_not_over_a_chart(tension, piece):
    Path("chart.txt").write_text("| C | G |")
    assert [tension("score", piece, "-o", name)[0] for name in ("out.txt", "out.txt", "chart.txt")] == [
        0,
        0,
        1,
    ]
    assert Path("chart.txt").read_text() == "| C | G |"


def test_chords_and_what_may_follow(tension):
    table = pd.read_csv(io.StringIO(tension("chords", "C", "|", "F♯m7b5 G7/B", "60,64,67")[1]))
    assert table["chord"].tolist() == ["C", "F#m7b5", "G7/B", "C"]
    ranked = pd.read_csv(io.StringIO(tension("chords", "C", "F", "G7", "--next", "5")[1]))
    assert tension("chords", "--next", "C", "F", "G7")[1].count("\n") == 11
    assert (len(ranked), ranked["chord"][0], ranked["tension"].is_monotonic_increasing) == (5, "C", True)


def test_plots(tension, piece):
    tension("score", "--plot", piece)
    tension("chords", "C", "--plot", "one.svg")
    assert Path("tension.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("one.svg").read_text()


def test_a_bare_plot_before_another_option(tension, piece):
    tension("score", piece, "--plot", "--output=out.csv")
    assert Path("tension.png").read_bytes().startswith(b"\x89PNG")


def test_scoring_imports_nothing_heavy(tmp_path, piece):
    (tmp_path / "a.mid").write_bytes(midi_of(block_events(CHORDS)))
    for name in ("abc-overlay-a.abc", "mei-ending-a.mei", "xml-polymetre-a.musicxml"):
        shutil.copy(CASES / name, tmp_path)
    program = "import sys; from harmonic_tension.commands.cli import main; main(); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, "score", tmp_path, "--model", "listener"],
        capture_output=True,
        text=True,
        check=True,
    )
    modules = set(done.stdout.splitlines()[-1].split())
    assert "numpy" in modules
    assert not modules & {"torch", "music21", "hydra", "pandas", "matplotlib", "numba", "scipy"}
