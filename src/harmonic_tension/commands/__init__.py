"""The entry points. Only this package imports Hydra and argparse."""
