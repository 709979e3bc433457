"""Shipped as harmonic_tension.examples, so that the app has a piece to try."""
