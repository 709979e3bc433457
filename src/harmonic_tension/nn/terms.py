"""The listener's formula on soft chords: the torch form of `tension/scorers/terms.py`."""

import torch
from torch import Tensor
from torch.nn import functional

from harmonic_tension.nn.chords import Chords
from harmonic_tension.nn.past import previous, smoothstep


def terms_of(
    chords: Chords, distances: Tensor, surprises: Tensor, is_new: Tensor, keys: Tensor, strangers: Tensor
) -> Tensor:
    """The terms, as (batch, steps, TERMS)."""
    tonics = keys[..., :12] + keys[..., 12:]
    off_tonic = 1 - (tonics * chords.bass).sum(-1)
    notes = chords.classes.sum(-1).clamp(min=0.5)  # silence has none
    outside = (keys @ strangers * chords.classes).sum(-1) / notes
    felt = surprises * is_new
    return torch.stack([distances, felt, off_tonic, outside], dim=-1)


def parts_of(terms: Tensor, dissonance: Tensor, centres: Tensor, weights: Tensor) -> Tensor:
    """The parts before the carry, as (batch, steps, PARTS)."""
    distance, felt, off_tonic, outside = ((terms - centres) * weights).unbind(-1)
    return torch.stack([distance, felt, off_tonic + outside, dissonance], dim=-1)


def carried(parts: Tensor, sounds: Tensor, carry: float) -> Tensor:
    """The parts blended with the share `carry` of the previous chord's, where that has any."""
    has_parts = smoothstep((sounds.cumsum(1) - sounds).clamp(max=1))[..., None]
    with_presence = functional.pad(parts, (0, 1), value=1) * has_parts
    before, is_present = previous(with_presence, sounds).split([parts.shape[-1], 1], dim=-1)
    return (1 - carry * is_present) * parts + carry * before
