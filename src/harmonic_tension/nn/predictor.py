"""The listener's network in torch. `tension/scorers/predictor.py` describes it, and has the same weights.

A chord here is a row of CHORD numbers, which may lie between 0 and 1.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.nn.rolls import above_bass, shape_chances
from harmonic_tension.tension.scorers.listener import LEAST_CHANCE
from harmonic_tension.tension.scorers.predictor import NAMED, TURNS, VIEWS, weight_shapes


class Expectation(NamedTuple):
    """A row for each window."""

    hidden: Tensor
    bass: Tensor  # log chances
    keys: Tensor


class Predictor(nn.Module):
    shapes: Tensor
    views: Tensor
    turns: Tensor
    returns: Tensor  # at [i, j], the interval from j up to i

    def __init__(self, hidden: int, shapes: np.ndarray, seed: int = 0) -> None:
        super().__init__()
        random = torch.Generator().manual_seed(seed)
        self.weights = nn.ParameterDict()
        for name, size in weight_shapes(hidden, len(shapes)).items():
            reach = size[0] ** -0.5 * (len(size) == 2)
            self.weights[name] = nn.Parameter((2 * torch.rand(size, generator=random) - 1) * reach)
        tables = {
            "shapes": shapes,
            "views": VIEWS.astype("f4"),
            "turns": TURNS,
            "returns": (TURNS[0, :, None] - TURNS[0]) % 12,
        }
        for name, table in tables.items():
            self.register_buffer(name, torch.tensor(table), persistent=False)

    def listen(self, seen: Tensor) -> Expectation:
        """`seen` is `views` of each window, and so starts with its latest chords."""
        weights, count = self.weights, len(seen)
        # Turning the first layer is less work than turning every window.
        first = weights["first"].view(-1, 12, weights["first"].shape[1])
        turned = first.index_select(1, self.returns.flatten()).view(12 * len(first), -1)
        latest = seen[:, :NAMED]
        common = shape_chances(above_bass(latest, self.turns), self.shapes).transpose(0, 1)
        turning = latest.index_select(2, self.returns.flatten()).view(count, NAMED, 12, 12).unbind(1)
        named = [
            (own @ table.flatten(1)).view(count, 12, -1)
            for own, table in zip(common, weights["named"], strict=True)
        ]
        hidden = torch.bmm(turning[0], named[0])  # the rest is added in place, since these are large
        hidden += torch.addmm(weights["first_bias"].repeat(12), seen.flatten(1), turned).view_as(hidden)
        for more in zip(turning[1:], named[1:], strict=True):
            hidden.baddbmm_(*more)
        hidden = self._layer("second", hidden.relu_().flatten(0, 1)).relu_()
        roles = self._layer("roles", hidden).view(count, 12, 3).transpose(1, 2)
        return Expectation(
            hidden.view(count, 12, -1), roles[:, 0].log_softmax(1), roles[:, 1:].flatten(1).log_softmax(1)
        )

    def surprise(self, expected: Expectation, chords: Tensor, contexts: Tensor, followed: Tensor) -> Tensor:
        """-log of the chance of the chord after each window, given the two counts that recall has for it."""
        bass, above = chords[:, :12], above_bass(chords, self.turns)
        both = torch.stack([bass, torch.full_like(bass, 1 / 12)], dim=1) @ expected.hidden
        scores = self._layer("above", both[:, 0])
        shapes = scores[:, :-11].softmax(1)
        other = (
            -functional.binary_cross_entropy_with_logits(scores[:, -11:], above[:, 1:], reduction="none").sum(
                1
            )
        ).exp()
        shape = (shapes[:, :-1] * shape_chances(above, self.shapes)).sum(1) + shapes[:, -1] * other
        anew = (bass * expected.bass).sum(1).exp() * shape

        trust = self._layer("trust", torch.cat([both[:, 1], contexts.log1p()], dim=1))
        shares = functional.pad(trust, (1, 0)).softmax(1)
        # A context that never came has no say, and one that half came has half.
        new, old = shares[:, 0], shares[:, 1:] / (contexts + (1 - contexts).clamp(min=0).square())
        total = new + (old * contexts).sum(1) + LEAST_CHANCE
        return -((new * anew + (old * followed).sum(1)) / total + LEAST_CHANCE).log()

    def _layer(self, name: str, inputs: Tensor) -> Tensor:
        return torch.addmm(self.weights[f"{name}_bias"], inputs, self.weights[name])
