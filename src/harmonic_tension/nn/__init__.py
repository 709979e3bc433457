"""Tension as a torch layer, with gradients. `Tension` is public."""

from harmonic_tension.nn.layer import Tension

__all__ = ["Tension"]
