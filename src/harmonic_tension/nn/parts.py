"""Each kind of scorer as a module, from soft chords to the parts of their tension.

Every table is in the state dict, so that one can fill a layer that was made empty.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.nn.checkpointing import checkpointed
from harmonic_tension.nn.chords import Chords, shape_chances, similarity
from harmonic_tension.nn.past import previous, recent, views_of
from harmonic_tension.nn.predictor import TorchPredictor
from harmonic_tension.nn.recall import recall
from harmonic_tension.nn.terms import carried, parts_of, terms_of
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.scorers.listener import ListenerScorer
from harmonic_tension.tension.scorers.predictor import VIEWS, weight_shapes
from harmonic_tension.tension.scorers.recall import LONGEST_CONTEXT
from harmonic_tension.tension.scorers.terms import OUTSIDE_TONIC_TRIAD, PARTS
from harmonic_tension.tension.vectors.composed import ROTATIONS, SHARED_PARTS

_TINY = 1e-12
_BLOCK = 2048  # steps through the network at once, which keeps its work in the processor's cache


class Distance(nn.Module):
    """The paper's formula, on invariant vectors."""

    intervals: Tensor  # (12, dimensions): what each adds to a vector over C. The first has the bass's part.
    shapes: Tensor  # (vocabulary, dimensions)
    vocabulary: Tensor
    rotations: Tensor
    weights: Tensor  # by age

    def __init__(self, scorer: Scorer) -> None:
        super().__init__()
        self.scale_opening = scorer.formula.scale_opening
        parts = scorer.vectors.vectors
        as_pitch_classes = parts[1][ROTATIONS]
        as_intervals = np.concatenate([parts[:1], parts[2:SHARED_PARTS]])
        shapes = parts[SHARED_PARTS:]
        _register(
            self,
            intervals=(as_pitch_classes + as_intervals).reshape(12, -1),
            shapes=shapes.reshape(len(shapes), -1),
            vocabulary=scorer.vectors.vocabulary,
            rotations=ROTATIONS,
            weights=scorer.formula.weights,
        )

    def forward(self, chords: Chords) -> Tensor:
        tables = self.intervals, self.shapes, self.vocabulary, self.rotations
        directions = checkpointed(_directions, chords.bass, chords.above, *tables)
        # A column of ones sums to the weight of what has been heard.
        sums = recent(functional.pad(directions, (0, 1), value=1), chords.sounds, self.weights)
        context = sums[..., :-1]
        available = sums[..., -1]
        distances = -(context * directions).sum(-1) / len(self.weights)
        if self.scale_opening:
            return distances * self.weights.sum() / available.clamp(min=1e-6)
        return distances


def _directions(
    bass: Tensor, above: Tensor, intervals: Tensor, shapes: Tensor, vocabulary: Tensor, rotations: Tensor
) -> Tensor:
    over_c = above @ intervals + shape_chances(above, vocabulary) @ shapes
    vectors = (bass[..., rotations].mT @ over_c.unflatten(-1, (12, -1))).flatten(2)
    return vectors * (vectors.square().sum(-1, keepdim=True) + _TINY).rsqrt()


class InvariantParts(nn.Module):
    rarity: Tensor

    def __init__(self, scorer: DistanceScorer) -> None:
        super().__init__()
        self.distance = Distance(scorer)
        self.has_rarity = bool(scorer.formula.rarity)
        _register(self, rarity=scorer.rarity)

    def forward(self, chords: Chords) -> dict[str, Tensor]:
        parts = {"distance": self.distance(chords)}
        if self.has_rarity:
            parts["rarity"] = chords.look_up(self.rarity)
        return parts


class ListenerParts(nn.Module):
    centres: Tensor
    weights: Tensor
    dissonance: Tensor
    strangers: Tensor

    def __init__(self, scorer: ListenerScorer) -> None:
        super().__init__()
        trained = scorer.predictor
        self.distance = Distance(scorer)
        self.carry = scorer.formula.carry
        self.memory = trained.memory
        names = weight_shapes(len(trained.second), len(trained.shapes))
        self.network = TorchPredictor(
            trained.shapes, {name: _tensor(getattr(trained, name)) for name in names}
        )
        _register(
            self,
            centres=scorer.centres,
            weights=scorer.weights,
            dissonance=scorer.dissonance,
            strangers=OUTSIDE_TONIC_TRIAD,
        )

    def forward(self, chords: Chords) -> dict[str, Tensor]:
        rows = chords.rows
        last_rows = previous(rows, chords.sounds)
        is_new = 1 - similarity(rows[..., None, :], last_rows[..., None, :])[..., 0, 0]
        surprises, keys = self._follow(rows, chords.sounds * is_new)
        terms = terms_of(chords, self.distance(chords), surprises, is_new, keys, self.strangers)
        uncarried = parts_of(terms, chords.look_up(self.dissonance), self.centres, self.weights)
        parts = carried(uncarried, chords.sounds, self.carry)
        return dict(zip(PARTS, parts.unbind(-1), strict=True))

    def _follow(self, rows: Tensor, is_new: Tensor) -> tuple[Tensor, Tensor]:
        """Each step's surprise, by what was expected after the step before, and each key's probability."""
        seen = views_of(rows, is_new, rows.new_tensor(VIEWS))
        before = functional.pad(seen[:, :-1, :LONGEST_CONTEXT], (0, 0, 0, 0, 1, 0))  # a step later
        contexts, followed = recall(rows, before, is_new, self.memory)
        following = [_in_blocks(values.roll(-1, 1)) for values in (rows, contexts, followed)]
        surprises = []
        keys = []
        for block, *next_chords in zip(_in_blocks(seen), *following, strict=True):
            expected = self.network.expect(block)
            surprises.append(self.network.surprise(expected, *next_chords))
            keys.append(expected.log_keys.exp())
        of_following = torch.cat(surprises).view_as(is_new)
        return functional.pad(of_following[:, :-1], (1, 0)), torch.cat(keys).unflatten(0, is_new.shape)


def _in_blocks(values: Tensor) -> tuple[Tensor, ...]:
    """Split the steps of all the rows, laid end to end, into blocks."""
    return values.flatten(0, 1).split(_BLOCK)


def _register(module: nn.Module, **tables: np.ndarray) -> None:
    for name, table in tables.items():
        module.register_buffer(name, _tensor(table))


def _tensor(table: np.ndarray) -> Tensor:
    dtype = torch.int64 if table.dtype.kind == "i" else torch.get_default_dtype()
    return torch.tensor(np.ascontiguousarray(table), dtype=dtype)
