"""Rerun the paper's experiments. The settings are in conf/, and --help lists them."""

from pathlib import Path

from harmonic_tension.commands.evaluate import main

if __name__ == "__main__":
    main(Path(__file__).resolve().with_name("conf"))
