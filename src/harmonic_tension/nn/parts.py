"""The parts of each kind of model, on soft chords. These mirror `tension/scorers`."""

from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.nn.predictor import Predictor
from harmonic_tension.nn.recomputing import recomputed
from harmonic_tension.nn.rolls import Chords, recalled, recent, sameness, shape_chances, views_of
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.scorers.listener import PARTS, STRANGERS, Listener
from harmonic_tension.tension.scorers.recall import ORDERS
from harmonic_tension.vectors.composed import ROTATIONS, SHARED_PARTS

_TINY = 1e-12
_BLOCK = 2048  # steps through the network at once, which keeps its work in the processor's cache


class _Constants(nn.Module):
    def keep(self, **tables: np.ndarray) -> None:
        for name, table in tables.items():
            dtype = torch.int64 if table.dtype.kind == "i" else torch.get_default_dtype()
            self.register_buffer(name, torch.tensor(np.ascontiguousarray(table), dtype=dtype))


class Distance(_Constants):
    """The paper's formula, on invariant vectors."""

    intervals: Tensor  # what each adds to a vector over C, with the bass's own part as the first
    shapes: Tensor
    vocabulary: Tensor
    rotations: Tensor
    weights: Tensor

    def __init__(self, scorer: Scorer) -> None:
        super().__init__()
        parts, self.scale_opening = scorer.vectors.vectors, scorer.formula.scale_opening
        intervals = parts[1][ROTATIONS] + np.concatenate([parts[:1], parts[2:SHARED_PARTS]])
        self.keep(
            intervals=intervals.reshape(12, -1),
            shapes=parts[SHARED_PARTS:].reshape(len(parts) - SHARED_PARTS, -1),
            vocabulary=scorer.vectors.vocabulary,
            rotations=ROTATIONS,
            weights=scorer.formula.weights,
        )

    def forward(self, chords: Chords) -> Tensor:
        (directions,) = recomputed(self._directions, chords.bass, chords.above)
        context = recent(functional.pad(directions, (0, 1), value=1), chords.sounds, self.weights)
        total = -(context[..., :-1] * directions).sum(-1) / len(self.weights)
        return total * self.weights.sum() / context[..., -1].clamp(min=1e-6) if self.scale_opening else total

    def _directions(self, bass: Tensor, above: Tensor) -> tuple[Tensor]:
        over_c = above @ self.intervals + shape_chances(above, self.vocabulary) @ self.shapes
        vectors = (bass[..., self.rotations].mT @ over_c.unflatten(-1, (12, -1))).flatten(2)
        return (vectors * (vectors.square().sum(-1, keepdim=True) + _TINY).rsqrt(),)


class InvariantParts(_Constants):
    rarity: Tensor

    def __init__(self, scorer: DistanceScorer) -> None:
        super().__init__()
        self.distance, self.has_rarity = Distance(scorer), bool(scorer.formula.rarity)
        self.keep(rarity=scorer.rarity)

    def forward(self, chords: Chords) -> dict[str, Tensor]:
        rarity = {"rarity": chords.look_up(self.rarity)} if self.has_rarity else {}
        return {"distance": self.distance(chords), **rarity}


class ListenerParts(_Constants):
    centres: Tensor
    weights: Tensor
    dissonance: Tensor
    strangers: Tensor

    def __init__(self, scorer: Listener) -> None:
        super().__init__()
        trained = scorer.predictor
        self.distance, self.carry, self.memory = Distance(scorer), scorer.formula.carry, trained.memory
        self.network = Predictor(len(trained.second), trained.shapes)
        self.network.weights.load_state_dict(
            {name: torch.tensor(getattr(trained, name)) for name in self.network.weights}
        )
        self.keep(
            centres=scorer.centres, weights=scorer.weights, dissonance=scorer.dissonance, strangers=STRANGERS
        )

    def forward(self, chords: Chords) -> dict[str, Tensor]:
        rows, sounds, last = chords.rows, chords.sounds, self.weights.new_ones(1)
        changes = 1 - sameness(rows[..., None, :], recent(rows, sounds, last)[..., None, :])[..., 0, 0]
        surprise, keys = self._follow(rows, sounds * changes)
        surprise = surprise * changes
        off_home = 1 - ((keys[..., :12] + keys[..., 12:]) * chords.bass).sum(-1)
        outside = (keys @ self.strangers * chords.classes).sum(-1) / chords.classes.sum(-1).clamp(min=0.5)
        terms = (
            torch.stack([self.distance(chords), surprise, off_home, outside], -1) - self.centres
        ) * self.weights
        parts = torch.stack(
            [*terms.unbind(-1)[:2], terms[..., 2:].sum(-1), chords.look_up(self.dissonance)], -1
        )

        # The first chord has no tension to carry.
        is_later = (sounds.cumsum(1) - sounds).clamp(max=1)[..., None]
        carried = recent(
            functional.pad(parts, (0, 1), value=1) * is_later * is_later * (3 - 2 * is_later), sounds, last
        )
        parts = parts + self.carry * (carried[..., :-1] - carried[..., -1:] * parts)
        return dict(zip(PARTS, parts.unbind(-1), strict=True))

    def _follow(self, rows: Tensor, are_new: Tensor) -> tuple[Tensor, Tensor]:
        """Each step's surprise, by what was expected after the step before, and the chance of each key."""
        seen = views_of(rows, are_new, self.network.views)
        before = functional.pad(seen[:, :-1, : max(ORDERS)], (0, 0, 0, 0, 1, 0))
        following = [
            own.roll(-1, 1)
            for own in (rows, *recomputed(partial(recalled, memory=self.memory), rows, before, are_new))
        ]
        surprises, keys = [], []
        for block, *chords in zip(
            *(own.flatten(0, 1).split(_BLOCK) for own in (seen, *following)), strict=True
        ):
            expected = self.network.listen(block)
            surprises.append(self.network.surprise(expected, *chords))
            keys.append(expected.keys.exp())
        surprise = functional.pad(torch.cat(surprises).view_as(are_new)[:, :-1], (1, 0))
        return surprise, torch.cat(keys).unflatten(0, are_new.shape)
