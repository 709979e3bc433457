"""What a page adds to the notes, however they are drawn."""

from typing import NamedTuple

import numpy as np

from harmonic_tension.units import Units


class Marks(NamedTuple):
    units: Units
    colours: np.ndarray  # each unit's classes: by its own tension, and by its harmony's
    harmonies: list[str]
    firsts: np.ndarray  # each harmony's first unit
