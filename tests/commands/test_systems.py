"""What differs on Windows and macOS, simulated."""

import errno
import io
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import psutil
import pytest
import verovio
from packaging.requirements import Requirement
from paths import ROOT
from scores import kern_of, progression, rubato, sound_at, wandering, write_sound
from serving import TENSION
from waiting import assert_all_end

import harmonic_tension as ht
from harmonic_tension.commands import messages

# The real library, but that it opens its fonts as on Windows, by a path in the computer's old encoding.
NARROW_VEROVIO = """
import os
from .verovio import *

class toolkit(toolkit):
    def __init__(self, initFont=True):
        super().__init__(False)
        if initFont:
            self.setResourcePath(os.path.join(os.path.dirname(__file__), "data"))

    def setResourcePath(self, path):
        return path.isascii() and super().setResourcePath(path)
"""
ORPHAN = """
import os, sys, time, types, psutil
from pathlib import Path
from harmonic_tension.system.processes import end_with
parent = int(sys.argv[1])
os.getppid = lambda: parent
sys.modules["psutil"] = types.SimpleNamespace(**vars(psutil) | {"WINDOWS": sys.argv[3] == "True"})
end_with(parent, Path(sys.argv[2]))
print(flush=True)
time.sleep(600)
"""


@pytest.fixture
def pieces(tension):
    Path("songs [live]").mkdir()
    names = ["b.krn", "a.krn", "songs [live]/c.krn"]
    for name in names:
        Path(name).write_text(kern_of(progression(0)))
    return names


@pytest.mark.parametrize("encoding", ["cp1251", "cp1252", "utf-16", "utf-8-sig"])
@pytest.mark.parametrize("kind", ["csv", "json"])
def test_a_pipe_gets_the_bytes_of_a_file_in_any_locale(tension, encoding, kind):
    words = ["chords", "Cm Dm7b5 G7 Cm", "--analysis", "--format", kind]
    piped = subprocess.check_output([TENSION, *words], env=os.environ | {"PYTHONIOENCODING": encoding})
    tension(*words, "-o", "file")
    assert piped == Path("file").read_bytes()
    assert getattr(pd, f"read_{kind}")(io.BytesIO(piped))["numeral"][1] == "iiø7"
    assert piped[:1].isascii()


def test_a_reader_that_has_gone_is_no_error_under_its_name_on_windows(monkeypatch, capsys):
    monkeypatch.setattr(messages, "discard_output", lambda: None)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit, match="141"), messages.exiting_on_errors():
        raise OSError(errno.EINVAL, "Invalid argument")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("pattern", "files"),
    [
        ("*.krn", ["a.krn", "b.krn"]),
        ("[ab].k?n", ["a.krn", "b.krn"]),
        ("songs [live]/*.krn", ["songs [live]/c.krn"]),
        ("s*", ["songs [live]/c.krn"]),
    ],
)
def test_a_pattern_is_expanded_where_the_shell_has_not(tension, pieces, pattern, files):
    assert tension("score", pattern, "--summary") == tension("score", *files, "--summary")
    assert tension("score", pattern)[0] == 0


def test_a_pattern_that_is_a_name_or_matches_too_few_or_too_many(tension, pieces):
    assert tension("score", "*.mid") == (1, "", "error: *.mid: no such files\n")
    assert tension("report", "*.krn")[2] == "error: *.krn: it matches 2 files, and a report is of one\n"
    assert tension("report", "b.*")[2] == "wrote: b.html\n"
    Path("a.krn").rename("?.krn")
    assert tension("score", "?.krn", "--summary")[1].count("\n") == 2


def test_the_tables_of_fit_may_be_a_pattern(tension, pieces):
    for listener in (3, 4):
        ratings = [f"a.krn,{second},{second % listener}" for second in range(12)]
        Path(f"P{listener}.csv").write_text("\n".join(["file,seconds,rating", *ratings]))
    tension("fit", "P*.csv", "-o", "out")
    assert set(pd.read_csv("out/pieces.csv")["listeners"]) == {2}


@pytest.fixture
def narrow_verovio(tmp_path, monkeypatch):
    """The engraver's process finds this copy first."""
    folder = tmp_path / "Dvořák/verovio"
    folder.mkdir(parents=True)
    for path in Path(verovio.__file__).parent.iterdir():
        if path.name not in ("__init__.py", "__pycache__"):
            (folder / path.name).symlink_to(path)
    (folder / "__init__.py").write_text(NARROW_VEROVIO)
    monkeypatch.setenv("PYTHONPATH", str(folder.parent))
    return folder


def test_a_score_is_engraved_under_a_name_such_as_dvorak(tension, pieces, narrow_verovio):
    assert tension("report", "a.krn")[2] == "wrote: a.html\n"
    assert 'class="notehead"' in Path("a.html").read_text()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (NARROW_VEROVIO, "verovio does not work on this computer (it cannot read its fonts in "),
        ("raise ImportError('DLL load failed')", "verovio does not work on this computer (DLL load failed)"),
        ("raise ModuleNotFoundError(name='verovio')", "the engraver verovio is not installed"),
    ],
    ids=["no fonts", "broken", "missing"],
)
def test_the_score_is_not_blamed_for_verovio(tension, pieces, narrow_verovio, code, message):
    (narrow_verovio / "data").unlink()
    (narrow_verovio / "__init__.py").write_text(code)
    status, _, err = tension("report", "a.krn")
    assert status == 0
    assert message in err
    assert "so the page has a piano roll" in err


@pytest.mark.parametrize("is_windows", [False, True])
def test_a_worker_ends_with_its_parent_though_getppid_never_changes(tmp_path, is_windows):
    folder = tmp_path / "scratch"
    folder.mkdir()
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    command = [sys.executable, "-c", ORPHAN, str(parent.pid), folder, str(is_windows)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as worker:
        try:
            worker.stdout.readline()
            assert folder.exists()
            watched = psutil.Process(worker.pid)
            parent.communicate(b"\n")
            assert_all_end([watched])
        finally:
            worker.kill()
    assert not folder.exists()


def test_without_onnxruntime_a_recording_is_still_followed(tmp_path, monkeypatch):
    for module in ("heard_notes", "transcription"):
        monkeypatch.delitem(sys.modules, f"harmonic_tension.formats.audio.{module}", raising=False)
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    chords = wandering(0)
    seconds = rubato(len(chords))
    (tmp_path / "a.krn").write_text(kern_of(chords))
    take = write_sound(tmp_path / "a.wav", sound_at(chords, seconds))
    followed = ht.load().score(tmp_path / "a.krn", performance=take)
    assert followed.seconds == pytest.approx(seconds[:-1], abs=0.15)
    with pytest.raises(ht.TensionError, match=r"onnxruntime only up to Python 3\.12.*still follow its score"):
        ht.load().score(take)


@pytest.mark.parametrize(
    ("system", "release", "machine", "python", "left_out", "newest_av"),
    [
        ("linux", "6.8.0-21.1-generic", "aarch64", "3.14", "", 99),
        ("win32", "11", "AMD64", "3.14", "", 99),
        ("win32", "11", "ARM64", "3.12", "verovio", 99),
        ("darwin", "21.6.0", "x86_64", "3.12", "verovio", 99),
        ("darwin", "21.6.0", "arm64", "3.13", "onnxruntime verovio", 14),
        ("darwin", "20.6.0", "arm64", "3.14", "av onnxruntime verovio", None),
        ("darwin", "22.6.0", "arm64", "3.13", "", 15),
        ("darwin", "22.6.0", "arm64", "3.14", "onnxruntime", 15),
        ("darwin", "24.1.0", "x86_64", "3.13", "", 99),
        ("darwin", "24.1.0", "x86_64", "3.14", "onnxruntime", 99),
        ("darwin", "25.2.0", "arm64", "3.14", "", 99),
    ],
)
def test_a_library_is_left_out_just_where_it_has_no_wheel(
    system, release, machine, python, left_out, newest_av
):
    """The expected values are from the wheels that PyPI lists."""
    project = tomllib.loads((ROOT / "lite/pyproject.toml").read_text())["project"]
    wanted = [
        Requirement(text) for text in project["dependencies"] + project["optional-dependencies"]["audio"]
    ]
    computer = {
        "sys_platform": system,
        "platform_release": release,
        "platform_machine": machine,
        "python_version": python,
    }
    taken = [each for each in wanted if not each.marker or each.marker.evaluate(computer)]
    assert {each.name for each in wanted} - {each.name for each in taken} == set(left_out.split())
    if of_av := [each.specifier for each in taken if each.name == "av"]:
        assert max(major for major in range(100) if all(f"{major}" in each for each in of_av)) == newest_av
