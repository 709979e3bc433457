import os
import shutil
import sys
import warnings

import pytest
from launching import launch
from paths import ROOT
from playwright.sync_api import sync_playwright
from scores import write_corpus

import harmonic_tension as ht
from harmonic_tension.commands import cli
from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.system.files.writing import atomic
from harmonic_tension.training.corpus import collections

SHARED = ROOT.parent / "shared"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test touches the user's cache, or any host but this one. Workers share parsed and trained music."""
    base = tmp_path_factory.getbasetemp()
    of_whole_run = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARMONIC_TENSION_CACHE", str(of_whole_run / "cache"))
        patch.setenv("HARMONIC_TENSION_MIRROR", "unreachable:")  # not a URL, so nothing is contacted
        patch.setenv("MPLBACKEND", "agg")
        yield


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the public data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def network(isolated):
    """The networks for notes and for chords, which `make test` takes from their publishers' wheels."""
    files = {
        "basic-pitch": "basic_pitch/saved_models/icassp_2022/nmp.onnx",
        "crema": "crema/models/chord/model.h5",
    }
    for name, file in files.items():
        path = ROOT / ".venv" / name / file
        if not path.exists():
            pytest.skip(f"needs `make .venv/{name}`")
        with atomic(cache_folder("data") / name / path.name) as scratch:  # another worker may be reading it
            shutil.copy(path, scratch)


@pytest.fixture(scope="session")
def quartets(shared):
    with warnings.catch_warnings(action="ignore", category=ht.TensionWarning):
        return collections.paper(shared / "data")


@pytest.fixture(scope="session")
def corpus_folder(tmp_path_factory):
    return write_corpus(tmp_path_factory.mktemp("corpus"))


@pytest.fixture(scope="session")
def corpus(corpus_folder):
    return collections.folder(corpus_folder)


@pytest.fixture(scope="session", params=["invariant", "paper", "listener"])
def model(request):
    return ht.load(request.param)


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def tension(capsys, monkeypatch, tmp_path):
    """Runs the command in a scratch folder, and gives its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tension", *map(str, arguments)])
        status = 0
        try:
            cli.main()
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def command(corpus_folder):
    def build(script, *settings):
        return [sys.executable, ROOT / f"{script}.py", "data=folder", f"data.path={corpus_folder}", *settings]

    return build


@pytest.fixture
def run(command, tmp_path):
    """Runs train.py or evaluate.py on the small corpus, as a process."""

    def finish(*words, status=0):
        done = launch(command(*words), tmp_path)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return finish
