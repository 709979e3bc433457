"""Train a model. The settings are in conf/, and --help lists them."""

from pathlib import Path

from harmonic_tension.commands.scripts import run_script

if __name__ == "__main__":
    run_script("train", Path(__file__).resolve().with_name("conf"))
