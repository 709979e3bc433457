"""The client of `engraver`, which runs on another core while we analyse and colour."""

import json
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from harmonic_tension.errors import TensionError
from harmonic_tension.views.pages.note_matching import EngravedBar

_SECONDS = 600


class VerovioProcess:
    """A running engraver, which must be closed. Each round is a call of `bars` and then of `pages`."""

    def __init__(self, format_name: str, source: str, rounds: Sequence[int | None]) -> None:
        """Start engraving. `rounds` has the number of bars to draw in each, or None for all."""
        self.rounds = rounds
        command = [sys.executable, "-P", str(Path(__file__).with_name("engraver.py"))]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        assert self._process.stdin
        assert self._process.stdout
        self._requests = self._process.stdin
        self._answers = self._process.stdout
        self._deadline = threading.Timer(_SECONDS, self._process.kill)
        self._deadline.daemon = True
        self._deadline.start()
        self._send([format_name, source, rounds])

    def bars(self) -> list[EngravedBar]:
        return self._answer()

    def pages(self, labels: Mapping[str, object]) -> Iterator[str]:
        """Yield the SVG of each page, drawn with these labels."""
        self._send(labels)
        while page := self._answer():
            yield page

    def close(self) -> None:
        self._deadline.cancel()
        self._process.kill()
        self._process.communicate()

    def _send(self, request: object) -> None:
        with suppress(OSError):  # it has ended, which the lack of an answer will show
            self._requests.write(json.dumps(request).encode() + b"\n")
            self._requests.flush()

    def _answer(self) -> Any:
        try:
            answer = json.loads(self._answers.readline())
        except ValueError:
            raise TensionError("verovio cannot engrave it") from None
        if isinstance(answer, dict):
            raise TensionError(answer["fault"])
        return answer
