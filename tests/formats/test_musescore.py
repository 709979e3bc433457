"""Files that MuseScore converts, and advice for those that nothing here reads."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from paths import CASES
from scores import xml_note, xml_of
from serving import TENSION, serving
from waiting import assert_all_end, wait_until

import harmonic_tension as ht
from harmonic_tension.formats import entries
from harmonic_tension.formats.folders import files_in
from harmonic_tension.formats.musescore import converting
from harmonic_tension.formats.musescore.finding import PROGRAM_VARIABLE, find_musescore

MUSESCORE = shutil.which("mscore3")
SCORE = xml_of([xml_note("C") + xml_note("E"), xml_note("G", duration=2)])
PITCHES = [(60,), (64,), (67,)]

needs_musescore = pytest.mark.skipif(not MUSESCORE, reason="needs musescore3")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Where conversions are made. Nothing may be left there."""
    folder = tmp_path / "tmp"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.delenv(PROGRAM_VARIABLE, raising=False)
    entries.cache_clear()
    yield
    assert list(folder.glob("tension-*")) == []


@pytest.fixture
def bare_computer(tmp_path, monkeypatch):
    for variable in ("PATH", "HOME", "PROGRAMFILES"):
        monkeypatch.setenv(variable, str(tmp_path / "computer"))
    if find_musescore():
        pytest.skip("MuseScore is installed for all users")
    return tmp_path / "computer"


def stand_in(path, script=""):
    """A program in MuseScore's place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{sys.executable}\nimport os, pathlib, subprocess, sys\n{script}\n")
    path.chmod(0o755)
    return path


def saved_by_musescore(path):
    source = path.with_name("source.musicxml")
    source.write_text(SCORE)
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([MUSESCORE, "-f", "-o", path, source], env=environment, check=True, capture_output=True)
    source.unlink()
    return path


@needs_musescore
@pytest.mark.parametrize("name", ["a.mscz", "-Dvořák no. 1.mscx"])
def test_its_own_files_are_read_as_their_source_is(tension, tmp_path, name):
    path = saved_by_musescore(tmp_path / name)
    before = path.read_bytes()
    assert ht.load().score(path).pitches == PITCHES
    status, _, said = tension("report", path, "-o", tmp_path / "page.html")
    assert (status, said) == (0, f"wrote: {tmp_path / 'page.html'}\n")
    assert 'class="notehead"' in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert path.read_bytes() == before


@needs_musescore
def test_a_guitar_pro_file_has_its_capo_and_not_its_dead_notes():
    """The guitar has the shapes of C and G at the second fret, and a muted strum. The bass has D and A."""
    with pytest.warns(ht.TensionWarning, match="bar 1: muted and spoken notes"):
        curve = ht.load().score(CASES / "guitar-capo.gp5")
    assert (curve.onset.tolist(), curve.pitches) == ([0, 2], [(38, 50, 54, 57), (33, 45, 49, 52)])


@needs_musescore
def test_the_app_converts_and_advises(tmp_path):
    data = saved_by_musescore(tmp_path / "a.mscz").read_bytes()
    with serving(tmp_path) as app:
        assert {"page", "download", "done"} <= {line["kind"] for line in app.send("a.MSCZ", data)}
        assert "in Sibelius, choose" in str(app.send("a.sib", data))


@needs_musescore
def test_a_file_that_it_cannot_open_is_named(tension, tmp_path):
    text = saved_by_musescore(tmp_path / "a.mscx").read_text()
    faults = {text[:-200]: "could not open it", text.replace('version="3.', 'version="9.'): "needs a newer"}
    for faulty, cause in faults.items():
        (tmp_path / "a.mscx").write_text(faulty)
        status, _, said = tension("score", tmp_path / "a.mscx")
        assert (status, said.count("\n")) == (1, 1)
        assert said.startswith(f"error: {tmp_path / 'a.mscx'}: ")
        assert cause in said


@pytest.mark.parametrize(
    "place",
    ["mscore", "musescore4", "Applications/MuseScore 4.app/Contents/MacOS/mscore",
     "MuseScore 4/bin/MuseScore4.exe", ".local/bin/MuseScore-Studio-4.5.2-x86_64.AppImage",
     ".local/share/flatpak/exports/bin/org.musescore.MuseScore"],
)  # fmt: skip
def test_it_is_found_and_run_in_its_usual_places(bare_computer, tmp_path, place):
    stand_in(bare_computer / place, f"pathlib.Path(sys.argv[2]).write_text({SCORE!r})")
    (tmp_path / "a.gp").write_text("PK")
    assert ht.load().score(tmp_path / "a.gp").pitches == PITCHES


def test_the_setting_comes_first_and_then_the_newest(bare_computer, monkeypatch):
    _, newest = (stand_in(bare_computer / f"MuseScore {n}/bin/MuseScore{n}.exe") for n in (3, 4))
    assert find_musescore() == newest
    named = stand_in(bare_computer / "My.app/Contents/MacOS/mscore")
    for setting in (named, "~/My.app"):
        monkeypatch.setenv(PROGRAM_VARIABLE, str(setting))
        assert find_musescore() == named
    monkeypatch.setenv(PROGRAM_VARIABLE, "nothing")
    with pytest.raises(ht.TensionError, match=f"{PROGRAM_VARIABLE} names nothing, which is not a program"):
        find_musescore()


@pytest.fixture
def stuck(tmp_path, monkeypatch):
    """A launcher whose MuseScore never ends. Gives the processes that it has started."""
    script = f"""child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
pathlib.Path({str(tmp_path)!r}, f"{{child.pid}}.pid").touch()
child.wait()"""
    monkeypatch.setenv(PROGRAM_VARIABLE, str(stand_in(tmp_path / "launcher", script)))
    return lambda: [int(path.stem) for path in tmp_path.glob("*.pid")]


def assert_gone(pids):
    assert pids
    assert_all_end([process for process in psutil.process_iter() if process.pid in pids])


def test_it_is_stopped_at_the_time_limit(stuck, tmp_path, monkeypatch):
    monkeypatch.setattr(converting, "MAX_SECONDS", 2)
    (tmp_path / "a.mscz").write_text("PK")
    with pytest.raises(
        ht.TensionError, match=r"a\.mscz: MuseScore did not convert it within the limit of 2 s"
    ):
        ht.load().score(tmp_path / "a.mscz")
    assert_gone(stuck())


@pytest.mark.parametrize("jobs", [1, 2])
def test_it_is_stopped_with_the_command(stuck, tmp_path, jobs):
    files = [tmp_path / f"{number}.mscz" for number in range(20)]
    for file in files:
        file.write_text(file.name)
    with subprocess.Popen([TENSION, "score", *files, "--jobs", str(jobs)], stderr=subprocess.PIPE) as command:
        wait_until(stuck)
        command.terminate()
        assert b"Traceback" not in command.communicate()[1]
    assert_gone(stuck())


def test_a_crash_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv(PROGRAM_VARIABLE, str(stand_in(tmp_path / "mscore", "os.kill(os.getpid(), 9)")))
    (tmp_path / "a.gpx").write_text("BCFZ")
    with pytest.raises(ht.TensionError, match=r"MuseScore crashed on it.*; in Guitar Pro"):
        ht.load().score(tmp_path / "a.gpx")


def test_a_folder_gives_those_that_have_no_export(bare_computer, tmp_path):
    folder = tmp_path / "music"
    names = "a.mscz b.mscz b.musicxml c.gpx walk.gpx MS3/d.mscx reviewed/d_reviewed.mscx notes/d.notes.tsv"
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("<?xml" if name == "walk.gpx" else "BCFZ")
    with pytest.warns(
        ht.TensionWarning, match="Guitar Pro files are passed over, as MuseScore was not found"
    ):
        assert [Path(file).name for file in files_in(folder)] == ["b.musicxml", "d.notes.tsv"]
    stand_in(bare_computer / "mscore")
    assert [Path(file).name for file in files_in(folder)] == ["a.mscz", "b.musicxml", "c.gpx", "d.notes.tsv"]


LINK = "irealb://Song%3DWriter%3D%3DSwing%3DC%3D%3D1r34LbKcu7" + "XyQ%7C" * 100


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        (
            "a.mscz",
            f"install it or name it in {PROGRAM_VARIABLE}, or else in MuseScore, "
            "choose File > Export > MusicXML",
        ),
        ("a.gp5", "in Guitar Pro or TuxGuitar, choose File > Export > MusicXML"),
        ("a.SIB", "in Sibelius, choose File > Export > MusicXML"),
        ("a.musx", "in Finale, choose File > Export > MusicXML"),
        ("a.dorico", "in Dorico, choose File > Export > MusicXML"),
        ("a.ly", "run lilypond for a MIDI file"),
        ("a.pdf", "to MusicXML with Audiveris"),
        ("a.html", "in iReal Pro, and choose Share"),
        ("a.txt", "in iReal Pro, and choose Share"),
        pytest.param(LINK, "in iReal Pro, and choose Share", id="link"),
    ],
)
@pytest.mark.parametrize("command", ["score", "report"])
def test_what_cannot_be_read_gets_one_line_of_advice(
    bare_computer, tension, tmp_path, monkeypatch, command, name, advice
):
    monkeypatch.chdir(tmp_path)
    if name != LINK:
        Path(name).write_text(f"My set\n{LINK}")
    status, out, said = tension(command, name)
    assert (status, out, said.count("\n")) == (1, "", 1)
    assert said.startswith(f"error: {name[:8]}")
    assert advice in said
    assert len(said) < 250


def test_a_sheet_that_mentions_a_link_is_still_read(tmp_path):
    (tmp_path / "a.txt").write_text(f"| C | G7 |\n\nAlso at {LINK}")
    assert ht.load().score(tmp_path / "a.txt").chord == ["C", "G7"]
