"""The analysis's network in torch. Tests hold it to `music/analysis/network.py`, so change both."""

import torch
from torch import nn
from torch.nn import functional

from harmonic_tension.music.analysis.features import OF_CELLS, OF_CLASSES
from harmonic_tension.music.analysis.network import BY_CELL, BY_CLASS, NEAR, REACHES

_WIDTH = 32
_TOLD = 8  # of a state, to the other pitch classes
_HIDDEN = 32
_FEATURES_DROPPED = 0.05
_HIDDEN_DROPPED = 0.15
# The tonicised key and the home key are learned too, which steadies the local key. Nothing else uses them.
_BY_CLASS = BY_CLASS | dict.fromkeys(("tonicised", "home"), BY_CLASS["key"])
_INTERVALS = (torch.arange(12) - torch.arange(12)[:, None]) % 12  # from each pitch class, up to each


class TorchNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.classes = nn.Linear(OF_CLASSES, _WIDTH)
        self.cells = nn.Linear(OF_CELLS, _WIDTH)
        self.layers = nn.ModuleList(_Layer(reach) for reach in REACHES)
        self.pool = nn.Linear(_WIDTH, _WIDTH)
        self.heads = nn.ModuleDict(
            {name: nn.Linear(_WIDTH, size) for name, size in (_BY_CLASS | BY_CELL).items()}
        )

    def forward(self, classes: torch.Tensor, cells: torch.Tensor) -> dict[str, torch.Tensor]:
        """The logits of each head, as (cuts, cells, choices)."""
        if self.training:
            classes = classes * _dropout_mask((len(classes), 1, 1, OF_CLASSES), _FEATURES_DROPPED)
            cells = cells * _dropout_mask((len(cells), 1, OF_CELLS), _FEATURES_DROPPED)
        states = self.classes(classes) + self.cells(cells)[:, :, None]
        for layer in self.layers:
            states = states + layer(_layer_norm(states))
        states = _layer_norm(states)
        pooled = self.pool(states).relu().amax(dim=2)
        scores = {name: self.heads[name](states).transpose(2, 3).flatten(2) for name in _BY_CLASS}
        return scores | {name: self.heads[name](pooled) for name in BY_CELL}


class _Layer(nn.Module):
    def __init__(self, reach: int) -> None:
        super().__init__()
        self.reach = reach
        self.tell = nn.Linear(_WIDTH, _TOLD)
        self.see = nn.Linear(3 * _WIDTH + 12 * _TOLD, _HIDDEN)
        self.add = nn.Linear(_HIDDEN, _WIDTH)

    def forward(self, states: torch.Tensor) -> torch.Tensor:
        """Apply the layer. `see` is split into a part along time and a matrix across pitch classes."""
        in_time, in_pitch = self.see.weight.split([3 * _WIDTH, 12 * _TOLD], dim=1)
        before, after = self._neighbours(states)
        along = functional.linear(torch.cat([before, states, after], dim=3), in_time, self.see.bias)

        by_class = in_pitch.reshape(_HIDDEN, 12, _TOLD)[:, _INTERVALS]
        matrix = by_class.transpose(0, 1).reshape(12 * _HIDDEN, -1)
        across = functional.linear(self.tell(states).flatten(2), matrix).unflatten(2, (12, _HIDDEN))
        hidden = (along + across).relu()
        if self.training:
            hidden = hidden * _dropout_mask((*hidden.shape[:2], 1, _HIDDEN), _HIDDEN_DROPPED).to(hidden.dtype)
        return self.add(hidden)

    def _neighbours(self, states: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """What each state sees before it and after it: one cell, or the mean of all that are in reach."""
        reach = self.reach
        if reach <= NEAR:
            padded = _padded(states, reach, reach)
            return padded[:, : -2 * reach], padded[:, 2 * reach :]
        running = _padded(states, reach + 1, reach).cumsum(dim=1)
        means = (running[:, reach:] - running[:, :-reach]) / reach
        return means[:, : -reach - 1], means[:, reach + 1 :]


def _padded(states: torch.Tensor, before: int, after: int) -> torch.Tensor:
    """The states with so many empty cells before and after each cut."""
    return functional.pad(states, (0, 0, 0, 0, before, after))


def _dropout_mask(shape: tuple[int, ...], dropped: float) -> torch.Tensor:
    """A mask for dropout. All twelve pitch classes share it, which is far quicker to draw."""
    return (torch.rand(shape) >= dropped) / (1 - dropped)


def _layer_norm(states: torch.Tensor) -> torch.Tensor:
    return functional.layer_norm(states, states.shape[2:])
