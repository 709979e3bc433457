"""The light install and the full one, built by pip and run outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest
from paths import PRELUDE, ROOT
from serving import serving

import harmonic_tension as ht
from harmonic_tension.system.installs import needing_the_full_install

HEAVY = ("torch", "pytorch_lightning", "hydra", "numba", "music21")


class Install:
    """A new virtual environment, and a copy of the project to install from."""

    def __init__(self, folder):
        self.source = folder / "source"
        self.home = folder / "home"
        self.scripts = folder / "venv/bin"
        left_out = shutil.ignore_patterns(".*", "outputs", "build", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, self.source, ignore=left_out)
        self.home.mkdir()
        venv.create(folder / "venv", symlinks=True)
        [self.site] = folder.glob("venv/lib/*/site-packages")

    def pip(self, *words):
        command = [sys.executable, "-m", "pip", "--python", self.scripts / "python", "install", "-q", *words]
        subprocess.run(command, cwd=self.source, check=True)

    def run(self, program, *words, status=0):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [self.scripts / program, *words]
        done = subprocess.run(command, cwd=self.home, env=environment, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    def check_whole(self):
        for folder, installed in (("src/harmonic_tension", ""), ("conf", "conf"), ("examples", "examples")):
            for path in (self.source / folder).rglob("*.*"):
                copy = self.site / "harmonic_tension" / installed / path.relative_to(self.source / folder)
                assert copy.exists()
        [record] = self.site.glob("harmonic_tension-*.dist-info")
        assert "License-Expression: MIT AND CC-BY-NC-SA-4.0\n" in (record / "METADATA").read_text()
        [notice] = record.rglob("NOTICE")
        assert "analyst.npz" in notice.read_text()


def check_the_light_install(install):
    install.check_whole()
    assert not any((install.site / library).exists() for library in HEAVY)
    assert sum(path.stat().st_size for path in install.site.rglob("*")) < 300e6
    for name in ("a.krn", "b.krn"):
        shutil.copy(PRELUDE, install.home / name)
    table = install.run("tension", "score", ".", "--jobs", "2", "--analysis", "--cues")
    assert table.count("\n") == 1 + 2 * len(ht.load().score(PRELUDE))
    install.run("python", install.source / "tests/try_light_install.py", install.scripts.parent)
    (install.home / "a.tsv").write_text("mn\tmn_onset\tglobalkey\tlocalkey\tchord\n1\t0\tC\tV\tIV\n")
    assert "G major,IV," in install.run("tension", "score", "a.krn", "--analysis-from", "a.tsv")
    install.run("python", "-c", "import harmonic_tension.system.downloads.client")


def check_the_app(install, folder):
    folder.mkdir()
    with serving(folder, program=install.scripts / "tension") as app:
        assert app.ask("/")[0] == app.ask("/player.js")[0] == 200
        [page] = [line for line in app.send("a.krn", app.ask("/example")[1]) if line["kind"] == "page"]
        assert 'class="notehead"' in page["text"]


def check_that_it_says_what_to_install(install):
    for name in ("a.tntxt", "a.wav"):
        (install.home / name).write_text("4/4 c4 d e f")
    for words, advice in (
        (["tension", "train"], "`train` needs the full install"),
        (["python", install.source / "evaluate.py"], "`evaluate` needs the full install"),
        (["tension", "compare"], "`compare` needs the full install"),
        (["tension", "score", "a.krn", "-o", "a.parquet"], "Parquet, unlike CSV or JSON, needs the full"),
        (["tension", "score", "a.tntxt"], "a.tntxt: a .tntxt file needs the full install, which has music21"),
        (["tension", "score", "a.krn", "--analysis-from", "a.tntxt"], "a.tntxt: RomanText needs music21"),
        (["tension", "score", "a.wav"], 'pip install "./lite[audio]"'),
    ):
        [line] = install.run(*words, status=1).splitlines()
        assert advice in line
        assert "pip install" in line
    for statement in ("ht.nn", "ht.load().score_chords('C F').to_frame()"):
        program = f"import harmonic_tension as ht\ntry: {statement}\nexcept ImportError as why: print(why)"
        [line] = install.run("python", "-c", program).splitlines()
        assert "run `pip install .`" in line


def test_the_light_install_works_and_grows_into_the_full_one(tmp_path, corpus_folder):
    install = Install(tmp_path)
    install.pip("./lite")
    check_the_light_install(install)
    check_the_app(install, tmp_path / "light")
    check_that_it_says_what_to_install(install)

    # The heavy libraries are borrowed from the tests' own environment, which spares a download of 1.5 GB.
    (install.site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install.pip("--no-deps", ".")
    install.check_whole()
    [record] = install.site.glob("harmonic_tension-*")
    assert "lite" not in record.name
    check_the_app(install, tmp_path / "full")
    install.run("tension", "train", "data=folder", f"data.path={corpus_folder}", "hydra.run.dir=out")
    table = install.run("tension", "score", corpus_folder / "piece00.krn", "--model", "out/model.npz")
    assert table.count("\n") == 193


def test_the_light_install_keeps_in_step_with_the_full_one():
    full, light = (
        tomllib.loads((ROOT / folder / "pyproject.toml").read_text())["project"] for folder in (".", "lite")
    )
    assert light["version"] == f"{full['version']}+lite"
    assert set(light["dependencies"]) < set(full["dependencies"])
    assert light["optional-dependencies"].items() <= full["optional-dependencies"].items()
    for field in ("name", "license", "requires-python", "scripts"):
        assert light[field] == full[field]


def test_another_failed_import_is_not_blamed_on_the_install():
    with pytest.raises(ModuleNotFoundError, match="No module named"), needing_the_full_install("this"):
        import no_such_library  # noqa: F401
