"""Parquet, summaries and folders of shards."""

import csv
import io
import json
import math
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from filelock import FileLock
from scores import kern_of, progression, write_pieces
from statsmodels.stats.weightstats import DescrStatsW

import harmonic_tension as ht
from harmonic_tension.commands import parquet, shards
from harmonic_tension.tension import many
from harmonic_tension.tension.storage import save

UNEVEN = "**kern\n*MM60\n4c 4e 4g\n2.B 2.d 2.f\n4r\n8c 8e- 8g\n1d 1f# 1a\n*-\n"


@pytest.fixture
def songs(tension, monkeypatch):
    """Five pieces, of which each gets a shard."""
    monkeypatch.setattr(shards, "_LONGEST", 0)
    Path("songs").mkdir()
    return write_pieces(Path("songs"), range(10, 15))


@pytest.fixture
def scored(monkeypatch):
    names = []
    real = many.play
    monkeypatch.setattr(many, "play", lambda *given: names.append(given[0]) or real(*given))
    return names


def failures():
    return list(csv.DictReader(Path("out/_failures.csv").read_text().splitlines()))


def test_parquet_is_typed_alike_with_bars_or_without_and_holds_the_librarys_values(
    tension, songs, monkeypatch
):
    monkeypatch.setattr(parquet, "_GROUP_ROWS", 20)
    Path("=a.lab").write_text("0 1 C:maj\n1 2.5 G:7\n")
    assert tension("score", "=a.lab", "songs", "--model", "listener", "--explain", "-o", "x.parquet")[0] == 0
    curves = ht.load("listener").score_many(["=a.lab", "songs"])
    expected = pd.concat([curve.to_frame(explain=True) for curve in curves], ignore_index=True)
    pd.testing.assert_frame_equal(pd.read_parquet("x.parquet"), expected, check_exact=True)
    schema = pq.read_schema("x.parquet")
    kinds = [str(schema.field(name).type) for name in ("file", "index", "measure", "tension", "known")]
    assert kinds == ["string", "int64", "int64", "double", "bool"]
    assert pq.read_metadata("x.parquet").num_row_groups == 3


def test_a_name_that_is_not_text_is_written_and_not_scored_twice(tension, songs):
    shutil.move(songs[0], os.fsdecode(b"songs/\xff.krn"))
    for _ in range(2):
        assert tension("score", "songs", "--summary", "-o", "out/")[0] == 0
        assert pd.read_parquet("out")["file"].tolist()[4:] == ["songs/?.krn"]


def test_a_summary_weighs_each_unit_by_its_duration(model, tmp_path):
    (tmp_path / "a.krn").write_text(UNEVEN)
    curve = model.score(tmp_path / "a.krn")
    summary = curve.summary(explain=True)
    expected = DescrStatsW(curve.tension[1:], weights=[3, 0.5, 4])
    assert list(summary) == ["file", "rows", "quarters", "seconds", "mean", "spread", "peak", *curve.parts]
    assert (summary["rows"], summary["quarters"], summary["seconds"]) == (4, 9.5, 9.5)
    assert (summary["mean"], summary["spread"]) == pytest.approx((expected.mean, expected.std))
    assert summary["peak"] == curve.tension[1:].max()
    assert sum(summary[part] for part in curve.parts) == pytest.approx(summary["mean"])
    assert curve.every(0.5).summary()["mean"] == pytest.approx(summary["mean"])
    assert curve.summary(cues=True)["tempo"] == 60


def test_one_chord_has_a_length_and_no_tension(model):
    with np.errstate(all="raise"):
        summary = model.score_chords("C").summary()
    assert summary["rows"] == 1
    assert all(math.isnan(summary[name]) for name in ("mean", "spread", "peak"))


def test_the_command_gives_a_row_for_each_piece_in_every_format(tension, songs):
    expected = [curve.by("bar").summary(explain=True) for curve in ht.load().score_many(songs)]
    words = "score", "songs", "--summary", "--explain", "--by", "bar"
    assert json.loads(tension(*words, "--format", "json")[1]) == expected
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(tension(*words)[1])), pd.DataFrame(expected))
    tension(*words, "-o", "x.parquet")
    assert pd.read_parquet("x.parquet").to_dict("records") == expected
    header, *lines = tension(*words, "--format", "table")[1].splitlines()
    assert [line[header.index("file") :] for line in lines] == list(map(str, songs))


def test_shards_are_one_table_and_a_second_run_does_only_what_is_missing(tension, songs, scored):
    tension("score", "songs", "-o", "whole.parquet")
    text = songs[1].read_text()
    songs[1].write_text("nonsense")
    assert tension("score", "songs", "-o", "out/")[0] == 1
    assert [row["file"] for row in failures()] == [str(songs[1])]
    assert "expected a line of spine types" in failures()[0]["error"]

    songs[1].write_text(text)
    Path("out/part-000003.parquet").unlink()
    scored.clear()
    assert tension("score", "songs", "-o", "out") == (0, "", "resuming: out already holds 3 of the 5 files\n")
    assert scored == [str(songs[1]), str(songs[3])]
    assert failures() == []
    table = pd.read_parquet("out").sort_values(["file", "index"], ignore_index=True)
    pd.testing.assert_frame_equal(table, pd.read_parquet("whole.parquet"))


def test_a_file_is_known_under_another_name_or_in_another_place(tension, songs, scored, monkeypatch):
    tension("score", "songs", songs[0], "-o", "out/")
    tension("score", Path("songs").absolute(), "-o", "out/")
    Path("moved").mkdir()
    shutil.move("songs", "moved")
    monkeypatch.chdir("moved")
    assert "warning" not in tension("score", "songs", "-o", "../out/")[2]
    assert len(scored) == 5


@pytest.mark.parametrize("is_gone", [False, True])
@pytest.mark.parametrize("tail", ["", "**kern\n4r\n*-\n"], ids=["piece", "book with a failure"])
def test_another_file_of_the_same_name_size_and_time_is_scored(tension, monkeypatch, tmp_path, is_gone, tail):
    for place, note in (("a", "4g"), ("b", "4a")):
        path = tmp_path / place / "songs/1.krn"
        path.parent.mkdir(parents=True)
        path.write_text(UNEVEN.replace("4g", note) + tail)
        os.utime(path, (0, 0))
    monkeypatch.chdir(tmp_path / "a")
    tension("score", "songs", "-o", "../out/")
    monkeypatch.chdir(tmp_path / "b")
    if is_gone:
        shutil.rmtree(tmp_path / "a")
    assert (
        "(1 in all, such as songs/1.krn), so these get full" in tension("score", "songs", "-o", "../out/")[2]
    )
    tension("score", "songs", "-o", "../out/")
    openings = pd.read_parquet("../out").query("index == 0")
    assert openings["pitches"].tolist() == ["60 64 67", "60 64 69"]
    assert openings["file"].str.removesuffix("#1").tolist() == ["songs/1.krn", str(path)]


def test_a_copy_with_new_times_is_not_scored_again(tension, songs, monkeypatch):
    tension("score", "songs", "-o", "out/")
    shutil.copytree("songs", "copy/songs", copy_function=shutil.copy)
    monkeypatch.chdir("copy")
    assert (
        tension("score", "songs", "-o", "../out/")[2] == "resuming: ../out already holds 5 of the 5 files\n"
    )


def test_a_file_that_has_changed_is_told_of(tension, songs):
    tension("score", "songs", "-o", "out/")
    songs[2].write_text(UNEVEN)
    assert f"such as {songs[2]}, in out/part-000003.parquet" in tension("score", "songs", "-o", "out/")[2]


def test_only_the_failed_pieces_of_a_book_are_added(tension, songs):
    good = kern_of(progression(0))
    Path("book.krn").write_text(good + "**kern\n4r\n*-\n" + good)
    tension("score", "book.krn", "--summary", "-o", "out/")
    tension("score", songs[0], "--summary", "-o", "out/")
    assert [row["error"][:11] for row in failures()] == ["book.krn#2:"]
    Path("book.krn").write_text(3 * good)
    assert tension("score", "book.krn", "--summary", "-o", "out/")[0] == 0
    assert pd.read_parquet("out")["file"].tolist() == [
        "book.krn#1",
        "book.krn#3",
        str(songs[0]),
        "book.krn#2",
    ]
    assert failures() == []


@pytest.mark.parametrize(
    "other",
    ["--model paper", "--by bar", "--every 1", "--explain", "--summary", "--tolerance 0", "--repeats"],
)
def test_other_settings_are_refused(tension, songs, other):
    tension("score", songs[0], "-o", "out/")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    status, _, err = tension("score", "songs", "-o", "out/", *other.split())
    assert status == 1
    assert err.startswith(f"error: out: it was scored with other settings ({other.split()[0][2:]} was ")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_a_model_is_known_by_its_numbers_and_not_by_its_name(tension, songs):
    model = ht.load()
    save(model, Path("model.npz"))
    tension("score", songs[0], "-o", "out/")
    assert tension("score", "songs", "-o", "out/", "--model", "model.npz")[0] == 0
    model._scorer.vectors.vectors[0] += 0.01
    save(model, Path("model.npz"))
    assert "(model was " in tension("score", "songs", "-o", "out/", "--model", "model.npz")[2]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("_settings.json", "[", "out: its _settings.json is damaged"),
        ("_settings.json", '{"version": 2}', "out: it has format version 2"),
        ("part-000001.parquet", "PAR1", "out/part-000001.parquet: the shard is damaged"),
    ],
)
def test_a_folder_that_cannot_be_carried_on_says_why(tension, songs, name, text, message):
    tension("score", songs[0], "-o", "out/")
    Path("out", name).write_text(text)
    assert tension("score", "songs", "-o", "out/")[2].startswith(f"error: {message}")


def test_a_folder_of_other_files_or_of_another_run_is_left_alone(tension, songs):
    assert "holds other files" in tension("score", songs[0], "-o", "songs/")[2]
    assert sorted(Path("songs").iterdir()) == songs
    with FileLock("out/.lock"):
        assert tension("score", "songs", "-o", "out/")[2] == "error: out: another run is writing to it\n"


@pytest.mark.parametrize(
    "words",
    [
        "--jobs 0",
        "--summary --analysis",
        "--format parquet",
        "--format csv -o out/",
        "--jobs 2 --cluster 127.0.0.1",
        "--performance a.mid -o out/",
    ],
)
def test_options_that_do_not_fit_get_one_line(tension, songs, words):
    status, out, err = tension("score", songs[0], *words.split())
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert not Path("out").exists()
