"""How tense each moment of a piece of music is.

The names in `__all__` are the public interface. The packages beneath are free to change.
"""

from harmonic_tension.errors import TensionError, TensionWarning
from harmonic_tension.formats import pieces
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.model import Model
from harmonic_tension.tension.storage import load
from harmonic_tension.tension.tracker import Tracker

__all__ = ["Curve", "Model", "TensionError", "TensionWarning", "Tracker", "load", "pieces"]
