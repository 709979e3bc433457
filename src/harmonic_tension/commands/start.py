"""Where the `tension` program starts, before numpy is imported."""

import os
import sys

from harmonic_tension.commands.scripts import SCRIPTS
from harmonic_tension.commands.stopping import stop_on_signals
from harmonic_tension.system.garbage_collection import starting_up, tune_for_scoring

_QUICK = ("app", "score", "chords", "suggest", "report", "fit")


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    if command not in SCRIPTS:  # which save their work when they are stopped
        stop_on_signals()
    if command in _QUICK:
        # Scoring multiplies small matrices, for which starting and waking threads costs more than it saves.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        tune_for_scoring()
    with starting_up():
        from harmonic_tension.commands import cli
    cli.main()
