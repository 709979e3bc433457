"""The layer that users meet."""

import copy
import os
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Literal, overload

import torch
from torch import Tensor, nn

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.pitches import PITCHES
from harmonic_tension.nn.chords import chords_of
from harmonic_tension.nn.parts import InvariantParts, ListenerParts
from harmonic_tension.tension.model import Model, scorer_of
from harmonic_tension.tension.scorers.theorist import TheoristScorer, needing_the_whole_piece
from harmonic_tension.tension.storage import load

_KINDS: dict[str, Callable[[Any], ListenerParts | InvariantParts]] = {
    "listener": ListenerParts,
    "invariant": InvariantParts,
}
_SLACK = 1e-3  # beyond 0 and 1, for rounding and for numerical gradients


class Tension(nn.Module):
    """A differentiable layer from piano rolls to tension. `model` is a Model, or what `load` takes."""

    def __init__(self, model: str | os.PathLike[str] | Model = "listener") -> None:
        super().__init__()
        scorer = scorer_of(model if isinstance(model, Model) else load(model))
        if isinstance(scorer, TheoristScorer):
            raise needing_the_whole_piece("the layer")
        if scorer.kind not in _KINDS:
            raise TensionError(
                f"the layer takes a model of the kind {' or '.join(_KINDS)}, not {scorer.kind}"
            )
        self.parts = _KINDS[scorer.kind](scorer)
        self.requires_grad_(False)

    @overload
    def forward(self, rolls: Tensor, parts: Literal[False] = False) -> Tensor: ...

    @overload
    def forward(self, rolls: Tensor, parts: Literal[True]) -> dict[str, Tensor]: ...

    def forward(self, rolls: Tensor, parts: bool = False) -> Tensor | dict[str, Tensor]:
        """The tension of (batch, steps, 128) rolls as (batch, steps), or a mapping of parts that sum to it.

        As in the library, the first chord has NaN, and so does silence. No gradient comes from those steps.
        """
        self._check(rolls)
        dtype = self._table.dtype
        exact = torch.promote_types(dtype, torch.float32)  # halves would underflow
        module = self.parts if dtype == exact else copy.deepcopy(self.parts).to(exact)
        with nullcontext() if rolls.is_meta else torch.autocast(rolls.device.type, enabled=False):
            chords = chords_of(rolls.to(exact))
            found: dict[str, Tensor] = module(chords)
        sounds = chords.sounds > 0
        has_tension = sounds & (sounds.cumsum(1) > 1)

        def masked(values: Tensor) -> Tensor:
            return torch.where(has_tension, values, torch.nan).to(dtype)

        if parts:
            return {name: masked(values) for name, values in found.items()}
        return masked(torch.stack(list(found.values())).sum(0))

    @property
    def _table(self) -> Tensor:
        """One of the layer's buffers, which shows its device and its dtype."""
        return self.parts.distance.weights

    def _check(self, rolls: Tensor) -> None:
        if not isinstance(rolls, Tensor):
            raise TensionError(f"expected a tensor of shape (batch, steps, 128), not {type(rolls).__name__}")
        if rolls.ndim != 3 or rolls.shape[2] != PITCHES or not rolls.numel():
            raise TensionError(f"expected piano rolls of shape (batch, steps, 128), not {tuple(rolls.shape)}")
        if rolls.device != self._table.device:
            raise TensionError(
                f"the rolls are on {rolls.device} and the layer on {self._table.device}; use .to()"
            )
        is_in_range = (rolls.detach().float() - 0.5).abs() <= 0.5 + _SLACK
        if not rolls.is_meta and not is_in_range.all():
            raise TensionError("a piano roll's values lie from 0 to 1; scale velocities, or take a sigmoid")
