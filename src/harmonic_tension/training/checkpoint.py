"""The checkpoint of a run after its last whole epoch. Epochs are seeded by number, so that is enough."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from harmonic_tension.system.files.archive import HEADINGS, Format, checked

_FORMAT = Format("harmonic-tension checkpoint", version=3)


class StoppingState(NamedTuple):
    """The state of an EarlyStopping callback."""

    best: float
    waited: int  # epochs
    has_stopped: bool


@dataclass(frozen=True, eq=False)
class Checkpoint:
    fingerprint: str  # of the recipe and the music
    epochs: int
    weights: dict[str, np.ndarray]
    # Before version 3, neither was kept.
    steps: int | None = None  # of the optimiser
    stoppers: dict[str, StoppingState] = field(default_factory=dict)  # by each one's rule

    def save(self, path: Path) -> None:
        header = {
            "fingerprint": self.fingerprint,
            "epochs": self.epochs,
            "steps": self.steps,
            "stoppers": {rule: patience._asdict() for rule, patience in self.stoppers.items()},
        }
        _FORMAT.save(path, header, self.weights)

    @classmethod
    def load(cls, path: Path) -> Self:
        with _FORMAT.open(path) as (header, arrays):
            names = [name for name in arrays if name not in HEADINGS]
            weights = {name: checked(arrays, name, "f", *arrays[name].shape) for name in names}
            steps = None if header.get("steps") is None else int(header["steps"])
            stoppers = {
                rule: StoppingState(float(state["best"]), int(state["waited"]), bool(state["has_stopped"]))
                for rule, state in header.get("stoppers", {}).items()
            }
            return cls(str(header["fingerprint"]), int(header["epochs"]), weights, steps, stoppers)
