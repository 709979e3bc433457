"""The layer that users meet."""

import copy
import os
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Literal, overload

import torch
from torch import Tensor, nn

from harmonic_tension.errors import TensionError
from harmonic_tension.nn.parts import InvariantParts, ListenerParts
from harmonic_tension.nn.rolls import chords_of
from harmonic_tension.tension.model import Model
from harmonic_tension.tension.scorers.predictor import TURNS
from harmonic_tension.tension.storage import load

_KINDS: dict[str, Callable[[Any], nn.Module]] = {"listener": ListenerParts, "invariant": InvariantParts}
_SLACK = 1e-3  # beyond 0 and 1, for rounding and for numerical gradients


class Tension(nn.Module):
    """The tension of piano rolls, one chord a step. `model` is a Model, or what `load` takes."""

    turns: Tensor
    zero: Tensor  # of the layer's dtype

    def __init__(self, model: str | os.PathLike[str] | Model = "listener") -> None:
        super().__init__()
        scorer = (model if isinstance(model, Model) else load(model))._scorer
        if scorer.kind not in _KINDS:
            raise TensionError(
                f"the layer takes a model of the kind {' or '.join(_KINDS)}, not {scorer.kind}"
            )
        self.parts = _KINDS[scorer.kind](scorer)
        self.register_buffer("turns", torch.tensor(TURNS), persistent=False)
        self.register_buffer("zero", torch.zeros(()), persistent=False)
        self.requires_grad_(False)

    @overload
    def forward(self, rolls: Tensor, parts: Literal[False] = False) -> Tensor: ...

    @overload
    def forward(self, rolls: Tensor, parts: Literal[True]) -> dict[str, Tensor]: ...

    def forward(self, rolls: Tensor, parts: bool = False) -> Tensor | dict[str, Tensor]:
        """(batch, steps, 128) to (batch, steps), or to a mapping of parts that sum to that.

        As in the library, the first chord has NaN, and so does silence. No gradient comes from those steps.
        """
        self._check(rolls)
        dtype, exact = self.zero.dtype, torch.promote_types(self.zero.dtype, torch.float32)
        module = (
            self.parts if dtype == exact else copy.deepcopy(self.parts).to(exact)
        )  # halves would underflow
        with torch.autocast(rolls.device.type, enabled=False) if not rolls.is_meta else nullcontext():
            chords = chords_of(rolls.to(exact), self.turns)
            found: dict[str, Tensor] = module(chords)
        sounds = chords.sounds > 0
        has_tension = sounds & (sounds.cumsum(1) > 1)

        def masked(values: Tensor) -> Tensor:
            return torch.where(has_tension, values, torch.nan).to(dtype)

        if parts:
            return {name: masked(values) for name, values in found.items()}
        return masked(torch.stack(list(found.values())).sum(0))

    def _check(self, rolls: Tensor) -> None:
        if not isinstance(rolls, Tensor):
            raise TensionError(f"expected a tensor of shape (batch, steps, 128), not {type(rolls).__name__}")
        if rolls.ndim != 3 or rolls.shape[2] != 128 or not rolls.numel():
            raise TensionError(f"expected piano rolls of shape (batch, steps, 128), not {tuple(rolls.shape)}")
        if rolls.device != self.zero.device:
            raise TensionError(
                f"the rolls are on {rolls.device} and the layer on {self.zero.device}; use .to()"
            )
        if not (rolls.is_meta or ((rolls.detach().float() - 0.5).abs() <= 0.5 + _SLACK).all()):
            raise TensionError("a piano roll's values lie from 0 to 1; scale velocities, or take a sigmoid")
