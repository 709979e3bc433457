"""Rerun the paper's experiments. The settings are in conf/, and --help lists them."""

from pathlib import Path

from harmonic_tension.commands.scripts import run_script

if __name__ == "__main__":
    run_script("evaluate", Path(__file__).resolve().with_name("conf"))
