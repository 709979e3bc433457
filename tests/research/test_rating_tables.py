"""The same two sliders, as each tool writes them. The layouts follow the tools' own exports."""

import csv
import io
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paths import CASES

from harmonic_tension.errors import TensionError
from harmonic_tension.research.ratings.tables import read_logs

SECONDS = [0.5, 1.0, 59.5, 61.25]
RATINGS = {"P1": [10, 30, 20, 25], "P2": [1, 2, 4, 8]}
ENTRIES = [(who, *entry) for who, ratings in RATINGS.items() for entry in zip(SECONDS, ratings, strict=True)]
MILLISECONDS = [round(1000 * second) for second in SECONDS]


def table(*rows):
    out = io.StringIO()
    csv.writer(out).writerows(rows)
    return out.getvalue()


def trials(header, cells):
    """A row of instructions, and a trial for each listener."""
    instructions = ["P1", "<p>Move the slider.</p>"] + [""] * len(header)
    rows = [[who, "a.mid", *cells(ratings)] for who, ratings in RATINGS.items()]
    return table(["participant", "stimulus", *header], instructions, *rows)


def objects(ratings):
    return [{"time": time, "value": str(value)} for time, value in zip(MILLISECONDS, ratings, strict=True)]


def history(ratings):
    pairs = (f"(np.float64({value}), {second})" for value, second in zip(ratings, SECONDS, strict=True))
    return f"[(None, 0.0), {', '.join(pairs)}]"


def qualtrics(header, rows, has_ids=True):
    header = ["StartDate", "Progress", "Duration (in seconds)", "ResponseId", *header]
    labels = ["Start Date", "Progress", "Duration (in seconds)", "Response ID"]
    labels += ["How tense,\nright now?"] * (len(header) - len(labels))
    ids = [[json.dumps({"ImportId": name}) for name in header]] * has_ids
    return table(header, labels, *ids, *(["2024-05-01 10:00:00", 100, 312, *row] for row in rows))


def carma(*settings, header, rows):
    opening = [["Time of Rating", "01-May-2024 10:00:00"], ["Multimedia File", "a.mid"], *settings]
    return table(*opening, header, ["%%%%%%"] * len(header), *rows)


def darma(*labels):
    rows = [(second, 7 - second, rating, 0) for _, second, rating in ENTRIES[:4]]
    return carma(["Magnitude", 1000], header=["Second", *labels, "Button"], rows=rows)


TABLES = {
    "mm:ss": table(
        ["file", "listener", "seconds", "rating"],
        *(
            ["a.mid", who, f"{second // 60:02.0f}:{second % 60:05.2f}", value]
            for who, second, value in ENTRIES
        ),
    ),
    "h:mm:ss in a wide table": table(
        ["file", "Time", "P1", "P2", "work"],
        *(
            ["a.mid", f"0:{second // 60:02.0f}:{second % 60:05.2f}".replace(".", ","), one, other, 1]
            for second, one, other in zip(SECONDS, *RATINGS.values(), strict=True)
        ),
    ),
    "milliseconds": table(
        ["sound", "subject", "Time (ms)", "rating"],
        *(["a.mid", who, 1000 * second, value] for who, second, value in ENTRIES),
    ),
    "two lists": table(
        ["file", "seconds", "rating"], *(["a.mid", SECONDS, ratings] for ratings in RATINGS.values())
    ),
    "PsychoPy's history": trials(
        ["slider.history", "slider.rt", "key.keys", "pos", ""],
        lambda ratings: [history(ratings), 61.25, ["space"], "[0.  0.5]", ""],
    ),
    "PsychoPy's mouse": trials(
        ["mouse.x", "mouse.y", "mouse.leftButton", "mouse.time"],
        lambda ratings: [ratings, [0.5] * 4, [1] * 4, SECONDS],
    ),
    "pairs under a title": "My study,,\nDate,1 May\n"
    + trials(["log"], lambda ratings: [list(zip(SECONDS, ratings, strict=True))]),
    "jsPsych's objects": trials(
        ["time_elapsed", "rt", "response"], lambda ratings: [99_000, "null", json.dumps(objects(ratings))]
    ),
    "jsPsych's object of lists": trials(
        ["response"], lambda ratings: [json.dumps({"t_ms": MILLISECONDS, "tension": ratings})]
    ),
    "Qualtrics": qualtrics(["file", "seconds", "Q1_1"], [(who, "a.mid", *rest) for who, *rest in ENTRIES]),
    "Qualtrics with two headers": qualtrics(
        ["file", "seconds", "rating"], [(who, "a.mid", *rest) for who, *rest in ENTRIES], has_ids=False
    ),
    "Qualtrics with lists": qualtrics(
        ["clip", "times", "values"], [(who, "a.mid", SECONDS, ratings) for who, ratings in RATINGS.items()]
    ),
}
OF_ONE_LISTENER = {
    "CARMA": carma(
        ["Lower Label", "calm"],
        header=["Second", "Rating"],
        rows=[(0.25, "NaN"), *(entry[1:] for entry in ENTRIES[:4])],
    ),
    "old CARMA": table(
        ["Filename", "Lower Label", "Minimum Value", "Number of Steps", "Second", "Rating"],
        *(["a.mid", "calm", -100, 9, *entry[1:]] for entry in ENTRIES[:4]),
    ),
    "DARMA": darma("Intensity", "Tension"),
}


@pytest.fixture
def read(tmp_path):
    def sliders(text, column=None, encoding="utf-8-sig"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        with warnings.catch_warnings(record=True, action="always") as caught:
            logs = read_logs(tmp_path / "a.csv", column)
        assert ["taken for milliseconds" in str(each.message) for each in caught] in ([], [True])
        assert {log.take for log in logs} == {("a.mid", "")}
        return [log.slider[~np.isnan(log.slider[:, 1])].T.tolist() for log in logs]

    return sliders


@pytest.mark.parametrize("name", TABLES | OF_ONE_LISTENER)
def test_each_tools_table_gives_the_same_sliders(read, name):
    expected = [[SECONDS, ratings] for ratings in RATINGS.values()]
    assert read((TABLES | OF_ONE_LISTENER)[name]) == (expected if name in TABLES else expected[:1])


def test_a_table_as_a_spreadsheet_saves_it(read):
    text = "My study\n\n File ;SECONDS;Rating;Participant\na.mid;0,5;−1,5;x\na.mid;1;NA;x\n;;;\na.mid;1;2;y\n"
    assert read(text.replace("\n", "\r\n"), encoding="utf-16") == [[[0.5], [-1.5]], [[1], [2]]]


def test_a_list_may_be_longer_than_the_csv_module_allows(read):
    seconds = (np.arange(20_000) / 60).tolist()
    assert read(table(["file", "seconds", "rating"], ["a.mid", seconds, seconds])) == [[seconds, seconds]]


@pytest.mark.parametrize(
    ("text", "choices", "column"),
    [
        (darma("Valence", "Felt arousal"), "valence, felt_arousal", "Felt arousal"),
        (
            trials(["m.x", "m.y", "m.time"], lambda ratings: [ratings[::-1], ratings, SECONDS]),
            "m.x, m.y",
            "m.y",
        ),
    ],
    ids=["DARMA", "mouse"],
)
def test_one_of_two_axes_is_never_guessed(read, text, choices, column):
    for wrong in (None, "other"):
        with pytest.raises(TensionError, match=f"a.csv: say with --column .*: {choices}$"):
            read(text, wrong)
    assert read(text, column)[0] == [SECONDS, RATINGS["P1"]]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([SECONDS, [1, 2, 3]], "line 3: seconds has 4 values, and rating has 3"),
        ([SECONDS, ""], "line 3: seconds has 4 values, and rating has 0"),
        (["[0.5, 1.0, 5", "[1, 2,"], "line 3: the list in seconds is cut short"),
        ([SECONDS, [1, 2, "high", 4]], "line 3: rating is not a list of numbers"),
        (["[1, open('sprung', 'w')]"] * 2, "line 3: seconds is not a list of numbers"),
        (["[" * 9999 + "1" + "]" * 9999] * 2, "line 3: seconds is not a list of numbers"),
    ],
    ids=range(6),
)
def test_a_trial_that_cannot_be_read_is_never_passed_over(read, cells, message):
    with pytest.raises(TensionError, match=message):
        read(table(["file", "seconds", "rating"], ["a.mid", SECONDS, RATINGS["P1"]], ["a.mid", *cells]))


def test_several_exports_are_listeners_to_one_piece_wherever_they_were_saved(tension):
    Path("data").mkdir()
    shutil.copy(CASES / "fit-piece.mid", ".")
    text = (CASES / "fit-carma.csv").read_text()
    Path("a.csv").write_text(text)
    Path("b.csv").write_text(text.replace("fit-piece", r"C:\Users\Ann\fit-piece"))
    Path("data/c.csv").write_text(text)
    status, out, err = tension("fit", "a.csv", "b.csv", "data/c.csv", "./a.csv", "-o", "out")
    assert status == 0
    assert "fit-piece.mid is not beside the ratings" in err
    assert (
        pd.read_csv("out/pieces.csv")[["file", "listeners"]].to_numpy().tolist() == [["fit-piece.mid", 3]] * 5
    )

    plain = [f"fit-piece.mid,{line}" for line in text.splitlines()[9:]]
    Path("plain.csv").write_text("\n".join(["file,seconds,rating", *plain]))
    expected = pd.read_csv(io.StringIO(tension("fit", "plain.csv")[1]))
    assert pd.read_csv(io.StringIO(out))["r"].tolist() == pytest.approx(expected["r"].tolist())
