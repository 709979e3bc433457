"""Tension as a torch layer, with gradients. `Tension` is public."""

from harmonic_tension.system.installs import needing_the_full_install

with needing_the_full_install("`harmonic_tension.nn`"):
    from harmonic_tension.nn.layer import Tension

__all__ = ["Tension"]
