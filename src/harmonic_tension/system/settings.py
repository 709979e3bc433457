"""Validation of settings, with errors worded for whoever typed them."""

import math
from collections.abc import Iterable
from numbers import Integral, Real

from harmonic_tension.errors import TensionError


def check_whole(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise TensionError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        bounds = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise TensionError(f"{name} must be a number {bounds}, not {value!r}")


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    if value not in (allowed := list(choices)):
        raise TensionError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise TensionError(f"{name} must be true or false, not {value!r}")
