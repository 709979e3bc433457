"""What a learner holds after its last whole epoch. Epochs are seeded by number, so that is enough."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from harmonic_tension.files.archive import HEADINGS, Format, checked

_FORMAT = Format("harmonic-tension checkpoint", version=2)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    fingerprint: str  # of the recipe and the music
    epochs: int
    weights: dict[str, np.ndarray]

    def save(self, path: Path) -> None:
        _FORMAT.save(path, {"fingerprint": self.fingerprint, "epochs": self.epochs}, self.weights)

    @classmethod
    def load(cls, path: Path) -> Self:
        with _FORMAT.open(path) as (header, arrays):
            weights = {
                name: checked(arrays, name, "f", *arrays[name].shape)
                for name in arrays
                if name not in HEADINGS
            }
            return cls(str(header["fingerprint"]), int(header["epochs"]), weights)
