"""Runs a script as a process of its own, forked from one that has spent ten seconds importing torch."""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["pytorch_lightning", "statsmodels.api", "matplotlib.figure", "numba"])


def launch(command, folder):
    """As `subprocess.run` with captured text, for a command that starts with Python and a script."""
    words = list(map(str, command[1:]))
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, "out"), Path(scratch, "err")]
        process = _FORKS.Process(target=_run, args=(words, folder, dict(os.environ), outputs))
        process.start()
        process.join()
        return subprocess.CompletedProcess(command, process.exitcode, *(path.read_text() for path in outputs))


def _run(words, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = words
    try:
        runpy.run_path(words[0], run_name="__main__")
    finally:
        threading._shutdown()  # as Python does. It ends joblib's workers, which would be waited for.
