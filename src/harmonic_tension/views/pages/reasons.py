"""Why a chord is tense or calm, in words that never contradict the numeral beside them."""

from collections.abc import Iterator, Mapping

import numpy as np

from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.types import pitch_classes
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


def reasons(curve: Curve, is_analysed: bool = True) -> list[str]:
    """A sentence for each unit of a curve, on why it is tense or calm."""
    pulls = pulls_of(curve)
    rows = np.transpose(list(pulls.values())).tolist()
    others = other_keys(curve) if is_analysed else [""] * len(curve)
    phrases = _beside_numerals(rows_of(curve).analysis, others) if is_analysed else [_PHRASES] * len(curve)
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


def _beside_numerals(analysis: Analysis, others: list[str]) -> Iterator[Phrases]:
    """For each unit, the phrases that are true of its harmony."""
    away, at_rest = _PHRASES["instability"]
    dissonant, consonant = _PHRASES["dissonance"]
    homes = analysis.home_names
    is_home = analysis.is_in_home_key
    for place, is_triad, other_key in zip(analysis.of_unit, _are_triads(analysis), others, strict=True):
        if other_key:
            unstable, stable = "unstable in that key", "stable in that key"
        else:
            unstable = "" if analysis.harmonies[place].is_tonic else away
            stable = at_rest if analysis.is_at_rest[place] else ""
        remote = (
            "in a key that is still new" if is_home[place] else f"away from the home key of {homes[place]}"
        )
        yield {
            **_PHRASES,
            "instability": (unstable, stable),
            "dissonance": ("", consonant) if is_triad else (dissonant, ""),
            "remoteness": (remote, ""),
        }


def _are_triads(analysis: Analysis) -> np.ndarray:
    """Whether each unit's notes and its harmony's all lie in one major or minor triad."""
    sounding = pitch_classes(analysis.units.class_sets) | pitch_classes(analysis.types)[analysis.of_unit]
    has_notes_outside = sounding @ OUTSIDE_TONIC_TRIAD.T  # (units, 24 triads)
    return np.asarray(~has_notes_outside.all(axis=1))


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
