"""Starts a job under Hydra, and turns what goes wrong into one line."""

import logging
import os
import re
import sys
from collections.abc import Callable

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from harmonic_tension.commands.messages import exiting_on_errors, printable
from harmonic_tension.errors import TensionError

log = logging.getLogger(__name__)

_PATH_SETTING = re.compile(
    r"(data\.(?:path|root)|cadences\.path|resume|hydra\.(?:run|sweep)\.dir)=([^'\"].*)"
)
_NEEDS = {"data.path": "it needs data=folder", "cadences.path": "it needs evaluate.py and cadences=csv"}


def launch(name: str, job: Callable[[DictConfig], None]) -> None:
    is_sweep = not {"-m", "--multirun"}.isdisjoint(sys.argv)
    sys.argv[1:] = [_quoted(argument, is_sweep) for argument in sys.argv[1:]]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises, where it would print a traceback
    with exiting_on_errors():
        try:
            hydra.main("pkg://harmonic_tension.conf", name, version_base="1.3")(job)()
        except (HydraException, OmegaConfBaseException) as error:
            raise TensionError(_explained(error)) from error
        except ValueError as error:
            if not str(error).startswith("Config group override"):  # the one that Hydra leaves untyped
                raise
            raise TensionError("a group takes the name of an option; --help lists them") from error


def log_warning(message: str) -> None:
    log.warning(f"warning: {printable(message)}")


def _quoted(argument: str, is_sweep: bool) -> str:
    """Hydra's grammar refuses accents, brackets and more in a bare path."""
    found = _PATH_SETTING.fullmatch(argument)
    if not found or re.fullmatch(r"[\w./-]+|.*\$\{.*", found[2], re.ASCII) or (is_sweep and "," in found[2]):
        return argument
    return "{}='{}'".format(found[1], found[2].replace("'", r"\'"))


def _explained(error: Exception) -> str:
    text = str(error).split("Config search path")[0].split("full_key")[0].split("See https")[0]
    if unknown := re.match(r"Could not override '(.*?)'", text):
        hint = _NEEDS.get(unknown[1], "--help lists the settings")
        return f"there is no setting named {unknown[1]} here; {hint}"
    override = getattr(error, "override", None)
    return (f"cannot read {override}: " if override else "") + " ".join(text.split())
