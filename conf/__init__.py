"""Hydra configs, shipped as harmonic_tension.conf."""
