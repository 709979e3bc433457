"""A recording's mono samples, kept so that it is decoded only once. A long one's go to a temporary file."""

from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile

import numpy as np

from harmonic_tension.system.progress import reach_share

_IN_MEMORY = 2**26  # bytes, or about 12 minutes
_BLOCK = 2**17  # bytes


class Tape:
    def __init__(self) -> None:
        self.length = 0  # samples
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (until `close`)

    def recorded(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Yield the same blocks, and keep them in place of any that were kept before."""
        self._file.seek(0)
        self._file.truncate()
        self.length = 0
        for block in blocks:
            self._file.write(block.astype(np.float32).tobytes())
            self.length += len(block)
            yield block

    def blocks(self) -> Iterator[np.ndarray]:
        self._file.seek(0)
        done = 0
        while data := self._file.read(_BLOCK):
            block = np.frombuffer(data, np.float32)
            done += len(block)
            reach_share(done / self.length)
            yield block

    def close(self) -> None:
        self._file.close()
