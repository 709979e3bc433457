"""The analysis's network in torch. Tests hold it to `music/analysis/network.py`, so change both."""

import torch
from torch import nn
from torch.nn import functional

from harmonic_tension.music.analysis.features import OF_CELLS, OF_CLASSES
from harmonic_tension.music.analysis.network import BY_CELL, BY_CLASS, REACHES

_WIDTH = 32
_TOLD = 8  # of a state, to the other pitch classes
_HIDDEN = 32
_FEATURES_DROPPED = 0.1
_HIDDEN_DROPPED = 0.2
_INTERVALS = (torch.arange(12) - torch.arange(12)[:, None]) % 12  # from each pitch class, up to each


class TorchNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.classes = nn.Linear(OF_CLASSES, _WIDTH)
        self.cells = nn.Linear(OF_CELLS, _WIDTH)
        self.layers = nn.ModuleList(_Layer(reach) for reach in REACHES)
        self.pool = nn.Linear(_WIDTH, _WIDTH)
        self.heads = nn.ModuleDict(
            {name: nn.Linear(_WIDTH, size) for name, size in (BY_CLASS | BY_CELL).items()}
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
        scores = {name: self.heads[name](states).transpose(2, 3).flatten(2) for name in BY_CLASS}
        return scores | {name: self.heads[name](pooled) for name in BY_CELL}


class _Layer(nn.Module):
    def __init__(self, reach: int) -> None:
        super().__init__()
        self.reach = reach
        self.tell = nn.Linear(_WIDTH, _TOLD)
        self.see = nn.Linear(3 * _WIDTH + 12 * _TOLD, _HIDDEN)
        self.add = nn.Linear(_HIDDEN, _WIDTH)

    def forward(self, states: torch.Tensor) -> torch.Tensor:
        """Apply the layer. `see` is split into a convolution along time and a matrix across pitch classes."""
        in_time, in_pitch = self.see.weight.split([3 * _WIDTH, 12 * _TOLD], dim=1)
        kernel = in_time.reshape(_HIDDEN, 3, _WIDTH, 1).transpose(1, 2)
        image = states.permute(0, 3, 1, 2)
        along = functional.conv2d(
            image, kernel, self.see.bias, padding=(self.reach, 0), dilation=(self.reach, 1)
        )

        by_class = in_pitch.reshape(_HIDDEN, 12, _TOLD)[:, _INTERVALS]
        matrix = by_class.transpose(0, 1).reshape(12 * _HIDDEN, -1)
        across = functional.linear(self.tell(states).flatten(2), matrix).unflatten(2, (12, _HIDDEN))
        hidden = (along.permute(0, 2, 3, 1) + across).relu()
        if self.training:
            hidden = hidden * _dropout_mask((*hidden.shape[:2], 1, _HIDDEN), _HIDDEN_DROPPED).to(hidden.dtype)
        return self.add(hidden)


def _dropout_mask(shape: tuple[int, ...], dropped: float) -> torch.Tensor:
    """A mask for dropout. All twelve pitch classes share it, which is far quicker to draw."""
    return functional.dropout(torch.ones(shape), dropped)


def _layer_norm(states: torch.Tensor) -> torch.Tensor:
    return functional.layer_norm(states, states.shape[2:])
