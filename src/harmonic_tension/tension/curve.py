"""The tension of one piece."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from harmonic_tension.chords.names import chord_names
from harmonic_tension.chords.types import chord_types
from harmonic_tension.errors import TensionError
from harmonic_tension.settings import check_choice
from harmonic_tension.tension.averages import STEPS, gather
from harmonic_tension.units import Units

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Quantiles = Mapping[str, np.ndarray]  # of the training corpus, evenly spaced, for each of STEPS


class Curve:
    """One value for each harmonic unit, or for each beat or bar. Made by `Model.score`."""

    def __init__(
        self,
        file: str,
        units: Units,
        tension: np.ndarray,
        known: np.ndarray,
        quantiles: Quantiles,
        step: str = "unit",
        keys: Sequence[int | None] = (),
    ) -> None:
        self.file = file
        self.tension = tension
        self.known = known
        self._units = units
        self._quantiles = quantiles
        self._step = step
        self._keys = keys

    def __len__(self) -> int:
        return len(self.tension)

    def __repr__(self) -> str:
        return f"<Curve of {self.file}: {len(self)} {self._step}s>"

    @property
    def onset(self) -> np.ndarray:
        """Quarter notes from the start of the file."""
        return self._units.onset

    @property
    def duration(self) -> np.ndarray:
        return self._units.duration

    @property
    def measure(self) -> np.ndarray:
        return self._units.measure

    @property
    def offset(self) -> np.ndarray:
        """Quarter notes from the bar line."""
        return self._units.offset

    @property
    def pitches(self) -> list[tuple[int, ...]]:
        return self._units.pitches

    @property
    def chord(self) -> list[str]:
        return chord_names(chord_types(self._units), self._keys)

    @property
    def percentile(self) -> np.ndarray:
        """The share of the training corpus's units, beats or bars that are less tense, from 0 to 100."""
        return percentiles(self.tension, self._quantiles[self._step])

    def by(self, step: str) -> "Curve":
        """Averaged by "beat" or "bar", weighted by duration. Each takes the name of its longest chord."""
        check_choice("the step", step, STEPS)
        if step == self._step:
            return self
        if self._step != "unit":
            raise TensionError(f"this curve is already averaged by {self._step}")
        spans = gather(self._units, step)
        tension, known = spans.mean(self.tension), spans.all(self.known)
        return Curve(self.file, spans.units, tension, known, self._quantiles, step)

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns of the score table, as plain lists."""
        return {
            "file": [self.file] * len(self),
            "index": list(range(len(self))),
            "onset": self.onset.tolist(),
            "duration": self.duration.tolist(),
            "measure": self.measure.tolist(),
            "offset": self.offset.tolist(),
            "pitches": [" ".join(map(str, pitches)) for pitches in self.pitches],
            "chord": self.chord,
            "tension": self.tension.tolist(),
            "percentile": self.percentile.tolist(),
            "known": self.known.tolist(),
        }

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.to_dict())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve with matplotlib, on `ax` or in a new figure."""
        from harmonic_tension.tension.plot import draw

        return draw(self, self._step, self._quantiles[self._step], ax)


def percentiles(tension: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    return np.interp(tension, quantiles, np.linspace(0, 100, len(quantiles)))
