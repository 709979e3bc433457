"""The config's `callbacks` mapping, as Lightning's callbacks."""

import sys
from typing import TYPE_CHECKING

from hydra.errors import InstantiationException
from hydra.utils import get_original_cwd, instantiate
from omegaconf import DictConfig

from harmonic_tension.errors import TensionError, first_line

if TYPE_CHECKING:
    from pytorch_lightning import Callback


def build_callbacks(section: object) -> "list[Callback]":
    """Instantiate the callbacks of a config's section, leaving out any that is set to null."""
    if not section:
        return []
    if not isinstance(section, DictConfig):
        raise TensionError("callbacks must be a mapping, as in +callbacks.NAME._target_=CLASS")
    from pytorch_lightning import Callback

    sys.path.append(get_original_cwd())  # where the user's own are, however the program was started
    built = []
    for name, entry in section.items():
        if entry is None:
            continue
        try:
            built.append(instantiate(entry, _convert_="all") if isinstance(entry, DictConfig) else entry)
        except InstantiationException as error:
            raise TensionError(f"callbacks.{name!s}: {first_line(error.__cause__ or error)}") from error
        if not isinstance(built[-1], Callback):
            raise TensionError(f"callbacks.{name!s} needs a _target_ that is a pytorch_lightning.Callback")
    return built
