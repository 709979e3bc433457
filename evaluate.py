"""Rerun the paper's experiments. The settings are in conf/, and --help lists them."""

from harmonic_tension.commands.evaluate import main

if __name__ == "__main__":
    main()
