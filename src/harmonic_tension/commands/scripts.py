"""The commands that Hydra runs, which a clone also has as train.py and evaluate.py."""

from importlib import import_module
from pathlib import Path

from harmonic_tension.commands.messages import exiting_on_errors
from harmonic_tension.system.installs import needing_the_full_install

SCRIPTS = {"train": "train a model", "evaluate": "rerun the paper's experiments"}


def run_script(name: str, configs: Path | None = None) -> None:
    """Run a script. `configs` is a clone's conf/, to be read in place of the installed copy."""
    with exiting_on_errors(), needing_the_full_install(f"`{name}`"):
        from harmonic_tension.commands.launch import launch

        launch(name, import_module(f"{__package__}.{name}").run, configs)
