"""Train a model. The settings are in conf/, and --help lists them."""

from harmonic_tension.commands.train import main

if __name__ == "__main__":
    main()
