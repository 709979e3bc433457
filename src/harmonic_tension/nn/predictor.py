"""The listener's network in torch. `tension/scorers/predictor.py` describes it, and has the same weights.

A chord here is a row of CHORD numbers, which may lie between 0 and 1.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.nn.chords import above_bass, shape_chances
from harmonic_tension.tension.scorers.predictor import INTERVALS, NAMED
from harmonic_tension.tension.scorers.terms import LEAST_CHANCE


class LogExpectation(NamedTuple):
    """The network's output for each window, in log probabilities, which training needs."""

    hidden: Tensor  # (windows, 12 pitch classes, width)
    log_bass: Tensor  # (windows, 12)
    log_keys: Tensor  # (windows, 24)


class TorchPredictor(nn.Module):
    shapes: Tensor

    def __init__(self, shapes: np.ndarray, weights: Mapping[str, Tensor]) -> None:
        super().__init__()
        self.weights = nn.ParameterDict([(name, nn.Parameter(values)) for name, values in weights.items()])
        self.register_buffer("shapes", torch.tensor(shapes))
        self.initial_shapes = shapes
        self.register_load_state_dict_pre_hook(_supply_shapes)

    def expect(self, seen: Tensor) -> LogExpectation:
        """Run the network on (windows, VIEWS, CHORD), whose first views are each window's latest chords."""
        count = len(seen)
        hidden = self._first_layer(seen).relu_().flatten(0, 1)
        hidden = self._layer("second", hidden).relu_()
        roles = self._layer("roles", hidden).view(count, 12, 3).transpose(1, 2)
        log_bass = roles[:, 0].log_softmax(1)
        log_keys = roles[:, 1:].flatten(1).log_softmax(1)
        return LogExpectation(hidden.view(count, 12, -1), log_bass, log_keys)

    def surprise(
        self, expected: LogExpectation, chords: Tensor, contexts: Tensor, followed: Tensor
    ) -> Tensor:
        """The negative log probability of the chord after each window, given recall's two counts for it."""
        bass = chords[:, :12]
        above = above_bass(chords)
        pooled = torch.stack([bass, torch.full_like(bass, 1 / 12)], dim=1) @ expected.hidden
        at_bass = pooled[:, 0]
        mean = pooled[:, 1]
        shape = self._shape_chances(at_bass, above)
        anew = (bass * expected.log_bass).sum(1).exp() * shape

        trust = self._layer("trust", torch.cat([mean, contexts.log1p()], dim=1))
        shares = functional.pad(trust, (1, 0)).softmax(1)  # anew, then ORDERS
        for_anew = shares[:, 0]
        # A context that never came has no say, and one that half came has half.
        for_each_time = shares[:, 1:] / (contexts + (1 - contexts).clamp(min=0).square())
        total = for_anew + (for_each_time * contexts).sum(1) + LEAST_CHANCE
        chances = (for_anew * anew + (for_each_time * followed).sum(1)) / total
        return -(chances + LEAST_CHANCE).log()

    def _first_layer(self, seen: Tensor) -> Tensor:
        """The first layer, as (windows, 12, width). Its terms are added in place, since they are large."""
        count = len(seen)
        classes = torch.arange(12, device=seen.device)
        intervals = ((classes[:, None] - classes) % 12).flatten()  # at 12 * i + j, from j up to i
        # Turning the weights is less work than turning every window.
        first = self.weights["first"].unflatten(0, (-1, 12))
        turned = first.index_select(1, intervals).view(12 * len(first), -1)

        latest = seen[:, :NAMED]
        common = shape_chances(above_bass(latest), self.shapes).transpose(0, 1)
        to_basses = latest.index_select(2, intervals).view(count, NAMED, 12, 12).unbind(1)
        over_c = [
            (chances @ table.flatten(1)).view(count, 12, -1)
            for chances, table in zip(common, self.weights["named"], strict=True)
        ]
        hidden = torch.bmm(to_basses[0], over_c[0])
        hidden += torch.addmm(self.weights["first_bias"].repeat(12), seen.flatten(1), turned).view_as(hidden)
        for age in range(1, NAMED):
            hidden.baddbmm_(to_basses[age], over_c[age])
        return hidden

    def _shape_chances(self, hidden: Tensor, above: Tensor) -> Tensor:
        """Each shape's probability over its bass, as a common shape or interval by interval."""
        scores = self._layer("above", hidden)
        choices = scores[:, :-INTERVALS].softmax(1)  # each common shape, and then any other
        logits = scores[:, -INTERVALS:]
        misses = functional.binary_cross_entropy_with_logits(logits, above[:, 1:], reduction="none")
        by_intervals = (-misses.sum(1)).exp()
        as_common = (choices[:, :-1] * shape_chances(above, self.shapes)).sum(1)
        return as_common + choices[:, -1] * by_intervals

    def _layer(self, name: str, inputs: Tensor) -> Tensor:
        return torch.addmm(self.weights[f"{name}_bias"], inputs, self.weights[name])


def _supply_shapes(network: TorchPredictor, state: dict[str, Tensor], prefix: str, *_: Any) -> None:
    """Add `shapes` to an older state dict, which has the weights alone."""
    weights = state.get(f"{prefix}weights.first")
    if weights is not None:
        state.setdefault(f"{prefix}shapes", torch.tensor(network.initial_shapes, device=weights.device))
