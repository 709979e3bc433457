"""Tuning of the garbage collector and allocator, for our own processes: the command and workers."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_KEPT_BYTES = 16_000_000


@contextmanager
def starting_up() -> Iterator[None]:
    """Pause the garbage collector during imports, and exempt what they make from later collections."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def tune_for_scoring() -> None:
    gc.set_threshold(200_000)  # so that a score's notes or XML tree are gone before they are ever searched
    bytes(_KEPT_BYTES)  # once glibc has freed a block so large, it keeps smaller ones to use again
