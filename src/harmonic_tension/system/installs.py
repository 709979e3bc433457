"""Advice on what to install, when the light install or a missing extra lacks a library."""

from collections.abc import Iterator
from contextlib import contextmanager

from harmonic_tension.errors import TensionError

# By the names that they are imported under.
_ONLY_IN_THE_FULL = (
    "hydra", "llvmlite", "music21", "numba", "omegaconf", "pandas", "pyarrow", "pytorch_lightning", "scipy",
    "statsmodels", "tensorboard", "torch",
)  # fmt: skip
_LIGHT_MARK = "+lite"  # ends its version


class NotInstalledError(TensionError, ModuleNotFoundError):
    """A missing library. Commands report it as a `TensionError`, and programs catch an ImportError."""


@contextmanager
def needing_the_full_install(purpose: str) -> Iterator[None]:
    """Turn a failed import in the block into advice to get the full install for `purpose`."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in _ONLY_IN_THE_FULL:
            raise
        advice = "run `pip install .` in a clone of harmonic-tension"
        raise NotInstalledError(f"{purpose} needs the full install, which has {library}: {advice}") from None


def how_to_add(extra: str) -> str:
    """Advice on adding an extra to this install. The full one's command would give a light one torch."""
    from importlib.metadata import distributions

    is_light = any(found.version.endswith(_LIGHT_MARK) for found in distributions(name="harmonic-tension"))
    folder = "./lite" if is_light else "."
    return f'install harmonic-tension[{extra}], as with `pip install "{folder}[{extra}]"` in a clone'
