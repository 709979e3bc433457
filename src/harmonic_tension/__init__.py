"""How tense each moment of a piece of music is.

The names in `__all__` are the public interface, with `nn.Tension`. The packages beneath are free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from harmonic_tension.errors import TensionError, TensionWarning
    from harmonic_tension.formats import pieces
    from harmonic_tension.tension.curve import Curve
    from harmonic_tension.tension.model import Model
    from harmonic_tension.tension.storage import load
    from harmonic_tension.tension.tracker import Tracker

__all__ = ["Curve", "Model", "TensionError", "TensionWarning", "Tracker", "load", "pieces"]

# Imported on first use, so that the command can set numpy's threads before numpy starts them.
_HOMES = {
    "Curve": "tension.curve",
    "Model": "tension.model",
    "TensionError": "errors",
    "TensionWarning": "errors",
    "Tracker": "tension.tracker",
    "load": "tension.storage",
    "pieces": "formats",
}


def __getattr__(name: str) -> object:
    if name == "nn":
        return import_module(f"{__name__}.nn")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
