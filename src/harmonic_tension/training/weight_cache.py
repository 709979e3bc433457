"""A cache of trained weights by recipe and music, which jobs may share, so nothing is trained twice."""

from collections.abc import Callable, Sequence
from pathlib import Path

from filelock import FileLock

from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.archive import Arrays, Format
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.recipe import Recipe

# Raise this with any change to what a recipe produces, so that it is trained again.
VERSION = 2

_FORMAT = Format("harmonic-tension vectors", VERSION)


class CachedWeights:
    def __init__(self, folder: Path, pieces: Sequence[Piece], recipe: Recipe) -> None:
        self._path = folder.absolute() / f"{recipe.fingerprint(pieces)}-{VERSION}.npz"

    def recall(self) -> Arrays | None:
        """The cached arrays, or None if the entry is missing or damaged."""
        try:
            with _FORMAT.open(self._path) as (_, arrays):
                return arrays
        except TensionError:
            return None

    def recall_or_train(self, train: Callable[[], Arrays]) -> Arrays:
        """The cached arrays, or else those of `train`. It waits for another job that is at work on them."""
        lock = FileLock(self._path.with_suffix(".lock"))
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except OSError:  # a store that cannot be written costs time and nothing else
            return train()
        try:
            if (learned := self.recall()) is None:
                learned = train()
                _FORMAT.save(self._path, {}, learned)
            return learned
        finally:
            lock.release()
