"""A process and a scratch folder for each piece, so that its work can stop at once and leave nothing."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from harmonic_tension.system.processes import kill_with_children


class PieceWorker:
    """A process that runs `piece`: it imports what it needs, and then waits for its request."""

    def __init__(self, model: str) -> None:
        self._scratch = TemporaryDirectory(prefix="tension-app-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        self._process = psutil.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.piece", model, self.folder, str(os.getpid())],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": str(self.folder)},
            start_new_session=True,  # so that it lives to clean up, even if the terminal kills us outright
        )

    def is_ready(self) -> bool:
        """Whether the process and its folder are still there. The system may remove either in a long wait."""
        return self._process.poll() is None and self.folder.is_dir()

    def start(self, query: Mapping[str, str]) -> None:
        with suppress(OSError):  # it has died, which the page will see from the lack of an answer
            self._process.stdin.write(json.dumps(dict(query)).encode() + b"\n")

    def read(self) -> bytes:
        """Wait for more of the worker's answer, and return it. It is empty at the end."""
        return self._process.stdout.read(2**20)

    def kill(self) -> None:
        """Kill the worker, with the engraver or the MuseScore that it may have started."""
        if self._process.poll() is None:
            kill_with_children(self._process.pid)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._process.stdin.close()
        self._process.stdout.close()
        self._scratch.cleanup()


class PieceWorkers:
    """Hands out workers, and keeps one waiting so that no piece waits for Python to start."""

    def __init__(self, model: str) -> None:
        self.model = model
        self._spare: PieceWorker | None = PieceWorker(model)

    @contextmanager
    def take(self) -> Iterator[PieceWorker]:
        if self._spare and not self._spare.is_ready():
            self.close()
        worker = self._spare or PieceWorker(self.model)
        self._spare = None
        try:
            with closing(worker):
                yield worker
        finally:  # only now, or its start would slow the work
            self._spare = self._spare or PieceWorker(self.model)

    def close(self) -> None:
        if self._spare:
            self._spare.close()
        self._spare = None
