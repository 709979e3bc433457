"""Entry points. Hydra and argparse stop here."""
