"""Why a chord is tense or calm, in words."""

import numpy as np

from harmonic_tension.tension.curve import Curve, pulls_of

# What each part says of a chord, where it adds tension and where it takes it away.
_PHRASES = {
    "distance": ("far from the chords just heard", "close to the chords just heard"),
    "surprise": ("unexpected here", "expected here"),
    "instability": ("heard as away from the tonic", "heard as a point of rest"),
    "dissonance": ("dissonant in itself", "consonant in itself"),
    "rarity": ("a rare kind of chord", "a common kind of chord"),
}
# Percentiles.
_CALM = 35
_TENSE = 65
_LEAST_SHARE = 0.5  # of the strongest part, for the second to be named too


def reasons(curve: Curve) -> list[str]:
    """A sentence for each row of a curve, on why it is tense or calm."""
    pulls = pulls_of(curve)
    rows = zip(curve.percentile.tolist(), np.transpose(list(pulls.values())).tolist(), strict=True)
    return [_reason(percentile, dict(zip(pulls, row, strict=True))) for percentile, row in rows]


def _reason(percentile: float, pulls: dict[str, float]) -> str:
    if np.isnan(percentile):
        return "The first chord has no tension"
    raising = _strongest(pulls, side=0)
    lowering = _strongest({name: -pull for name, pull in pulls.items()}, side=1)
    if percentile >= _TENSE and raising:
        return f"Tense because it is {' and '.join(raising)}"
    if percentile <= _CALM and lowering:
        return f"Calm because it is {' and '.join(lowering)}"
    if raising and lowering:
        return f"Middling: it is {raising[0]}, but {lowering[0]}"
    return "Middling: nothing about it stands out"


def _strongest(pulls: dict[str, float], side: int) -> list[str]:
    """The phrases for the one or two parts that are furthest above 0."""
    names = sorted(pulls, key=lambda name: -pulls[name])[:2]
    least = max(_LEAST_SHARE * pulls[names[0]], 0)
    return [_PHRASES[name][side] for name in names if pulls[name] > least]
