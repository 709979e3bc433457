"""Starting a job under Hydra, with whatever goes wrong told in one line."""

import logging
import os
import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import hydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from harmonic_tension.commands.messages import exiting_on_errors, printable
from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.cache import VARIABLE, cache_folder

log = logging.getLogger(__name__)

_PATH_SETTING = re.compile(
    r"(\+{0,2}(?:data\.(?:path|root)|cadences\.path|resume|hydra\.(?:run|sweep)\.dir|callbacks\.\w+\.dirpath))"
    r"=([^'\"].*)"
)
_NEEDS = {"data.path": "it needs data=folder", "cadences.path": "it needs evaluate.py and cadences=csv"}


def launch(name: str, job: Callable[[DictConfig], None], configs: Path | None = None) -> None:
    """Run a job under Hydra. `configs` is a clone's conf/, to be read in place of the installed copy."""
    is_sweep = not {"-m", "--multirun"}.isdisjoint(sys.argv)
    sys.argv[1:] = [_quoted(argument, is_sweep) for argument in sys.argv[1:]]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises, where it would print a traceback
    os.environ[VARIABLE] = str(cache_folder("").absolute())  # hydra.job.chdir must not move it
    source = str(configs) if configs and configs.is_dir() else "pkg://harmonic_tension.conf"
    with exiting_on_errors(), _help_as_text():
        try:
            hydra.main(source, name, version_base="1.3")(job)()
        except (HydraException, OmegaConfBaseException) as error:
            raise TensionError(_explained(error)) from error
        except ValueError as error:
            if not str(error).startswith("Config group override"):  # the one that Hydra leaves untyped
                raise
            raise TensionError("a group takes the name of an option; --help lists them") from error


def log_warning(message: str) -> None:
    log.warning(f"warning: {printable(message)}")


@contextmanager
def _help_as_text() -> Iterator[None]:
    """Make help texts strings. One of Hydra 1.3's is an object, which Python 3.14's argparse refuses."""
    add_argument = ArgumentParser.add_argument

    def add_with_text(parser: ArgumentParser, *names: str, **options: Any) -> Any:
        if options.get("help") is not None:
            options["help"] = str(options["help"])
        return add_argument(parser, *names, **options)

    with patch.object(ArgumentParser, "add_argument", add_with_text):
        yield


def _quoted(argument: str, is_sweep: bool) -> str:
    """An override with its path quoted. Hydra's grammar refuses accents, brackets and more in a bare one."""
    found = _PATH_SETTING.fullmatch(argument)
    if not found or "${" in found[2] or (is_sweep and re.search(r"^\w+\(.*\)$|,['\"]", found[2])):
        return argument
    paths = [
        path if re.fullmatch(r"[\w./-]+", path, re.ASCII) else QuotedString(path, Quote.single).with_quotes()
        for path in (found[2].split(",") if is_sweep else [found[2]])
    ]
    return f"{found[1]}={','.join(paths)}"


def _explained(error: Exception) -> str:
    text = str(error).split("Config search path")[0].split("full_key")[0].split("See https")[0]
    if unknown := re.match(r"Could not override '(.*?)'", text):
        hint = _NEEDS.get(unknown[1], "--help lists the settings")
        return f"there is no setting named {unknown[1]} here; {hint}"
    override = getattr(error, "override", None)
    return (f"cannot read {override}: " if override else "") + " ".join(text.split())
