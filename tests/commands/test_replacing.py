"""No command loses a file that the user made or edited, and each finds out before its work."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scores import in_f_minor, kern_of, progression

from harmonic_tension.commands import chords, compare, fit, report, score
from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.writing import atomic_text

OTHER_MODEL = "--model listener"
# The command, the file that it writes, and what makes that file come out otherwise.
WRITERS = [
    *((f"report a.xml -o b.{kind}", f"b.{kind}", OTHER_MODEL) for kind in ("html", "htm", "musicxml")),
    ("report a.xml", "a.html", OTHER_MODEL),
    ("report a.xml -o page", "page", OTHER_MODEL),
    ("report a.xml -o b.lab", "b.lab", "--tempo 77"),
    ("report a.krn -o b.rntxt", "b.rntxt", "--symbols"),
    *((f"score a.krn -o b.{kind}", f"b.{kind}", OTHER_MODEL) for kind in ("csv", "json", "txt", "parquet")),
    *((f"score a.krn --summary -o b.{kind}", f"b.{kind}", OTHER_MODEL) for kind in ("csv", "json", "txt")),
    *((f"chords C G --next -o b.{kind}", f"b.{kind}", OTHER_MODEL) for kind in ("csv", "json", "txt")),
    *((f"chords C G --plot b.{kind}", f"b.{kind}", OTHER_MODEL) for kind in ("png", "svg", "pdf")),
    ("score a.krn --model theorist --explain -o b.csv", "b.csv", OTHER_MODEL),
    ("score a.krn --plot", "tension.png", OTHER_MODEL),
    ("chords C G -o b.txt", "b.txt", OTHER_MODEL),
    ("suggest C --target 50 -o b.csv", "b.csv", "--last Ab"),
    ("suggest C --target 50 --plot b.png", "b.png", "--last Ab"),
    ("suggest C --target 50 --midi b.mid", "b.mid", "--last Ab"),
    ("suggest C --target 50 --midi b.mid --count 2", "b-2.mid", "--only sevenths"),
    ("fit ratings.csv -o out", "out/weights.csv", OTHER_MODEL),
    ("fit ratings.csv -o out", "out/01-a.png", OTHER_MODEL),
    ("score a.krn -o out/", "out/_failures.csv", ""),
]
EXPORTS = (".musicxml", ".rntxt", ".lab")

every_writer = pytest.mark.parametrize(
    ("words", "name", "change"), WRITERS, ids=[f"{words}: {name}" for words, name, _ in WRITERS]
)


@pytest.fixture
def write(tension, monkeypatch, tmp_path):
    """Runs a command among a few inputs, with no receipts yet, and gives its status and messages."""
    monkeypatch.setenv("HARMONIC_TENSION_CACHE", str(tmp_path / "cache"))
    Path("a.xml").write_text(in_f_minor())
    Path("a.krn").write_text(kern_of(progression(0, 20)).replace("*M2/4", "*M2/4\n*MM60"))
    ratings = [f"a.krn,{second},{second % 7}" for second in range(16)]
    Path("ratings.csv").write_text("\n".join(["file,seconds,rating", *ratings]))
    return lambda words: tension(*words.split())[::2]


@pytest.fixture
def forbid_work(monkeypatch):
    def forbid():
        for module, name in [(chords, "load"), (report, "load"), (compare, "load"), (fit, "rated_piece")]:
            monkeypatch.setattr(module, name, lambda *_: pytest.fail("the work was begun"))
        monkeypatch.setattr(score, "outcomes", lambda *_: pytest.fail("the work was begun"))

    return forbid


def lock(monkeypatch, path):
    """As Windows refuses to rename or replace a file that Excel has open."""

    def refusing(move):
        def unless_locked(source, target):
            if Path(target) == path.resolve():
                raise PermissionError(13, "Access is denied")
            move(source, target)

        return unless_locked

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


@every_writer
def test_a_result_is_replaced_until_it_is_edited_and_then_only_by_force(write, words, name, change):
    path = Path(name)
    assert write(words)[0] == 0
    first = path.read_bytes()
    assert write(f"{words} {change}")[0] == 0
    assert (path.read_bytes() == first) == (path.suffix == ".rntxt" or not change)

    edited = first[:-2] + b"7" + first[-2:]
    path.write_bytes(edited)
    status, message = write(words)
    assert (status, path.read_bytes()) == (1, edited)
    assert f"error: {name}: it has been edited since it was written" in message
    assert "--force" in message

    assert write(f"{words} --force")[0] == 0
    assert path.read_bytes() == first


@every_writer
def test_the_users_own_file_is_kept(write, words, name, change):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text("file,seconds,rating\n")
    status, message = write(words)
    assert (status, path.read_text()) == (1, "file,seconds,rating\n")
    assert "file of yours" in message or "holds other files" in message


@every_writer
def test_a_result_from_another_machine_is_replaced_unless_it_may_hold_corrections(write, words, name, change):
    write(words)
    shutil.rmtree("cache")
    if name.endswith(EXPORTS):
        first = Path(name).read_bytes()
        Path(name).write_bytes(first.replace(b"V", b"IV", 1))
        assert write(words)[0] == 1
        Path(name).write_bytes(first)
        change = ""
    assert write(f"{words} {change}")[0] == 0


@every_writer
def test_a_file_that_is_held_open_is_found_before_the_work(
    write, monkeypatch, forbid_work, words, name, change
):
    write(words)
    lock(monkeypatch, Path(name))
    forbid_work()
    status, message = write(f"{words} --force")
    assert status == 1
    assert f"error: {name}: it is read-only, or open in another program" in message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("score a.krn -o a.xml/b.csv", "a.xml/b.csv: not a directory"),
        ("score a.krn --plot a.xml/new/b.png", "a.xml/new/b.png: not a directory"),
        (f"score a.krn -o {300 * 'b'}.csv", "file name too long"),
        ("report a.krn -o .", ".: is a folder, not a file"),
        ("compare -o a.xml", "a.xml/yardstick.csv: not a directory"),
    ],
    ids=range(5),
)
def test_a_place_that_cannot_be_written_is_found_before_the_work(write, forbid_work, words, message):
    forbid_work()
    status, said = write(words)
    assert status == 1
    assert message in said


@pytest.mark.parametrize("words", ["report a.xml", "score a.krn", "chords C G", "suggest C --target 50"])
@pytest.mark.parametrize("name", ["mine.mscz", "x.pdf", "x.XLSX", "x.docx"])
def test_an_extension_that_we_do_not_write_is_refused_even_by_force(write, words, name):
    Path("mine.mscz").write_text("mine")
    status, message = write(f"{words} -o {name} --force")
    assert (status, Path("mine.mscz").read_text(), list(Path().glob("x.*"))) == (1, "mine", [])
    assert message.startswith(f"error: {name}: this command does not write {Path(name).suffix} files")


@pytest.mark.parametrize("output", ["tmp.Xk29fQ", "table", "b.dat", "b.log --format csv"])
def test_a_script_may_name_a_table_as_it_likes(write, output):
    Path("tmp.Xk29fQ").touch()
    assert write(f"score a.krn -o {output}")[0] == 0
    assert Path(output.split()[0]).read_text().startswith("file,index,")


def test_force_never_replaces_an_input(write):
    Path("song.txt").write_text("C G Am F\nla la la la\n")
    os.link("song.txt", "SONG.txt")  # as where the case of a name does not count
    shutil.copy("a.xml", "a.musicxml")
    assert write("score song.txt -o SONG.txt --force")[0] == 1
    assert write("report a.musicxml -o a.musicxml --force")[0] == 1


def test_an_export_that_was_moved_is_still_known(write):
    write("report a.xml -o b.lab")
    Path("b.lab").rename("c.lab")
    assert write("report a.krn -o c.lab")[0] == 0


def test_a_table_without_a_receipt_is_the_users_if_it_has_a_column_of_theirs(write):
    words = f"score a.krn {OTHER_MODEL} --explain --cues --analysis -o b.csv"
    write(words)
    shutil.rmtree("cache")
    Path("mine.csv").write_text(Path("b.csv").read_text().replace("\n", ",rating\n"))
    assert [write(words)[0], write("score a.krn -o mine.csv")[0]] == [0, 1]


def test_a_plot_of_an_earlier_release_is_told_from_the_users_own(write):
    for name, size in [("ours.png", (11, 3.2)), ("theirs.png", (11, 8.5))]:
        Figure(figsize=size).savefig(name, dpi=150)
    assert [write(f"chords C G --plot {name}")[0] for name in ("ours.png", "theirs.png")] == [0, 1]


def test_the_yardsticks_folder_is_claimed(write, forbid_work):
    forbid_work()
    Path("yardstick.png").write_text("mine")
    assert "yardstick.png: that names a score or another file of yours" in write("compare -o .")[1]
    Path("yardstick.csv").write_text("measure,test,statistic,value\n")
    with pytest.raises(pytest.fail.Exception, match="the work was begun"):
        write("compare -o .")


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("train hydra.run.dir=.", "model.npz"),
        ("evaluate hydra.run.dir=.", "units.csv"),
        ("train hydra.sweep.dir=. seed=0,1 -m", "summary.csv"),
    ],
)
def test_a_run_keeps_the_users_file_in_its_folder(run, tmp_path, words, name):
    with (tmp_path / name).open("wb") as out:
        np.savez(out, mine=[1])
    before = (tmp_path / name).read_bytes()
    message = run(*words.split(), status=1).stderr
    assert f"{name}: that names a score or another file of yours" in message
    assert "force=true" in message
    assert (tmp_path / name).read_bytes() == before
    assert not list(tmp_path.rglob("checkpoint.npz"))


@pytest.mark.parametrize("meanwhile", ["edited", "opened"])
def test_a_file_that_is_touched_during_the_run_is_kept_beside_the_result(tmp_path, monkeypatch, meanwhile):
    path = tmp_path / "a.csv"

    def work():
        with atomic_text(path) as out:
            out.write("result")
            if meanwhile == "edited":
                path.write_text("mine, edited")
            else:
                lock(monkeypatch, path)

    path.write_text("mine")
    with pytest.raises(TensionError, match=r"a\.csv: it .*; the result is beside it, in a-\w+\.csv"):
        work()
    assert path.read_text().startswith("mine")
    assert [other.read_text() for other in tmp_path.iterdir() if other != path] == ["result"]


def test_only_our_own_scratch_files_are_cleared_from_a_folder_of_shards(write):
    Path("out").mkdir()
    for name in (".download.part", ".0123456789ab.part"):
        Path("out", name).touch()
    write("score a.krn -o out/")
    assert [path.name for path in Path("out").glob(".*.part")] == [".download.part"]
