"""An HTTP client that retries, and checks each file's SHA-256 before keeping it."""

import hashlib
import time
from collections.abc import Callable
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests

from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.writing import atomic

MAX_WAIT = 300  # seconds in all, for one data set, that we wait because the server says to

_PAUSES = (0.5, 2.0)  # seconds before each further try, where the server names none
_TIMEOUT = 30


class Downloader(requests.Session):
    def __init__(self, announce: Callable[[str], None]) -> None:
        super().__init__()
        self._announce = announce
        self._waited = 0.0

    def save(self, url: str, digest: str, path: Path) -> None:
        """Download a file to `path`, with retries. If all fail, raise the cause of the last failure."""
        pauses = list(_PAUSES)
        while True:
            try:
                reply = self.get(url, timeout=_TIMEOUT)
            except requests.RequestException:
                cause = "no connection"
            else:
                if reply.ok and hashlib.sha256(reply.content).hexdigest() == digest:
                    with atomic(path) as scratch:
                        scratch.write_bytes(reply.content)
                    return
                if not reply.ok and (seconds := _retry_after(reply)) is not None:
                    self._wait(seconds)
                    continue
                cause = "wrong checksum" if reply.ok else f"{reply.status_code} {reply.reason}"
            if not pauses:
                raise TensionError(cause)
            time.sleep(pauses.pop(0))

    def _wait(self, seconds: float) -> None:
        self._waited += seconds
        if self._waited > MAX_WAIT:
            raise TensionError(
                f"the server asks for a wait of {seconds:.0f} s, and our limit is {MAX_WAIT} s in all"
            )
        self._announce(f"the server limits requests; waiting {seconds:.0f} s as it asks")
        time.sleep(seconds)


def _retry_after(reply: requests.Response) -> float | None:
    """The seconds that a Retry-After header asks for: at least 1, so that our limit is reached."""
    text = reply.headers.get("Retry-After", "").strip()
    try:
        seconds = float(text) if text.isdecimal() else _seconds_until(text)
    except (ValueError, OverflowError):
        return None
    return max(seconds, 1)


def _seconds_until(date: str) -> float:
    moment = parsedate_to_datetime(date)
    if moment.tzinfo is None:  # HTTP's dates are in GMT, whether or not they say so
        moment = moment.replace(tzinfo=UTC)
    return moment.timestamp() - time.time()
