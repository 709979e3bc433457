"""Why a chord is tense or calm, in words that never contradict the numeral beside them."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from harmonic_tension.music.chords.types import chord_types, set_of
from harmonic_tension.tension.curve import Curve, profile_of, pulls_of, rows_of
from harmonic_tension.tension.scorers.terms import OUTSIDE_TONIC_TRIAD

# What each part says of a chord, where it adds tension and where it takes it away. "" says nothing.
Phrases = Mapping[str, tuple[str, str]]

_PHRASES: Phrases = {
    "distance": ("far from the chords just heard", "close to the chords just heard"),
    "surprise": ("unexpected here", "expected here"),
    "instability": ("away from the tonic", "at rest on the tonic"),
    "dissonance": ("dissonant in itself", "consonant in itself"),
    "rarity": ("a rare kind of chord", "a common kind of chord"),
    "suspense": ("still waiting to resolve", ""),
}
# Percentiles.
_CALM = 35
_TENSE = 65
_LEAST_SHARE = 0.5  # of the strongest part, for the second to be named too
_OUTSIDE_EACH_TRIAD = OUTSIDE_TONIC_TRIAD @ (1 << np.arange(12))  # as pitch-class sets


def reasons(curve: Curve, is_analysed: bool = True) -> list[str]:
    """A sentence for each unit of a curve, on why it is tense or calm."""
    pulls = pulls_of(curve)
    rows = np.transpose(list(pulls.values())).tolist()
    phrases = _beside_numerals(curve) if is_analysed else [_PHRASES] * len(curve)
    others = other_keys(curve) if is_analysed else [""] * len(curve)
    sentences = []
    for percentile, row, words, other in zip(curve.percentile.tolist(), rows, phrases, others, strict=True):
        reason = _reason(percentile, dict(zip(pulls, row, strict=True)), words)
        sentences.append(f"listener hears {other}. {reason}" if other else reason)
    return sentences


def other_keys(curve: Curve) -> list[str]:
    """At each unit, the key that `listener` hears if it is not the analysis's, and otherwise ""."""
    heard = profile_of(curve).keys
    if heard is None:
        return [""] * len(curve)
    analysis = rows_of(curve).analysis
    differs = heard != analysis.keys[analysis.of_unit]
    return list(np.where(differs, curve.key or [], "").tolist())


def _beside_numerals(curve: Curve) -> Iterator[Phrases]:
    """For each unit, the phrases that are true of its harmony."""
    analysis = rows_of(curve).analysis
    homes = analysis.home_names
    sounding = set_of(chord_types(analysis.units) | analysis.types[analysis.of_unit])
    are_triads = ((sounding[:, None] & _OUTSIDE_EACH_TRIAD) == 0).any(axis=1).tolist()
    for place, is_triad, other in zip(analysis.of_unit.tolist(), are_triads, other_keys(curve), strict=True):
        is_home = analysis.keys[place] == analysis.homes[place]
        instability = _instability(analysis.harmonies[place].is_tonic, analysis.is_at_rest[place], other)
        yield _phrases(instability, is_triad, "" if is_home else homes[place])


def _instability(is_tonic: bool, is_at_rest: bool, other_key: str) -> tuple[str, str]:
    if other_key:
        return "unstable in that key", "stable in that key"
    away, at_rest = _PHRASES["instability"]
    return "" if is_tonic else away, at_rest if is_at_rest else ""


@cache
def _phrases(instability: tuple[str, str], is_triad: bool, distant_home: str) -> Phrases:
    dissonant, consonant = _PHRASES["dissonance"]
    remote = f"away from the home key of {distant_home}" if distant_home else "in a key that is still new"
    return {
        **_PHRASES,
        "instability": instability,
        "dissonance": ("", consonant) if is_triad else (dissonant, ""),
        "remoteness": (remote, ""),
    }


def _reason(percentile: float, pulls: dict[str, float], phrases: Phrases) -> str:
    if np.isnan(percentile):
        return "The first chord has no tension"
    raising = _strongest({phrases[name][0]: pull for name, pull in pulls.items()})
    lowering = _strongest({phrases[name][1]: -pull for name, pull in pulls.items()})
    if percentile >= _TENSE:
        return f"Tense because it is {' and '.join(raising)}" if raising else "Tense"
    if percentile <= _CALM:
        return f"Calm because it is {' and '.join(lowering)}" if lowering else "Calm"
    if raising and lowering:
        return f"Middling: it is {raising[0]}, but {lowering[0]}"
    return "Middling: nothing about it stands out"


def _strongest(pulls: dict[str, float]) -> list[str]:
    """The one or two phrases whose pulls are furthest above 0."""
    phrases = sorted(filter(None, pulls), key=lambda phrase: -pulls[phrase])[:2]
    least = max(_LEAST_SHARE * pulls[phrases[0]], 0)
    return [phrase for phrase in phrases if pulls[phrase] > least]
