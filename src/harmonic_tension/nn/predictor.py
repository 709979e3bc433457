"""The listener's network in torch. `tension/scorers/predictor.py` describes it, and has the same weights.

A chord here is a row of CHORD numbers, which may lie between 0 and 1.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from harmonic_tension.tension.scorers.listener import LEAST_CHANCE
from harmonic_tension.tension.scorers.predictor import MATCHES, TURNS, views, weight_shapes


class Expectation(NamedTuple):
    """A row for each window."""

    windows: Tensor
    hidden: Tensor
    bass: Tensor  # log chances
    keys: Tensor


class Predictor(nn.Module):
    views: Tensor
    turns: Tensor

    def __init__(self, hidden: int, state: int, memory: int, seed: int = 0) -> None:
        super().__init__()
        random = torch.Generator().manual_seed(seed)
        self.weights = nn.ParameterDict()
        for name, shape in weight_shapes(hidden, state, memory).items():
            reach = {"chosen": 0.5, "choosing": 0.2}.get(name, shape[0] ** -0.5 * (len(shape) > 1))
            start = (2 * torch.rand(shape, generator=random) - 1) * reach
            self.weights[name] = nn.Parameter(start - 3 * (name == "ages"))  # at first, most chords are new
        self.register_buffer("views", torch.tensor(views(memory), dtype=torch.float32), persistent=False)
        self.register_buffer("turns", torch.tensor(TURNS), persistent=False)

    def listen(self, windows: Tensor) -> Expectation:
        weights, count = self.weights, len(windows)
        # Turning the first layer is less work than turning every window.
        first = weights["first"].view(-1, 12, weights["first"].shape[1])
        turned = first.index_select(1, ((self.turns[0, :, None] - self.turns[0]) % 12).flatten())
        hidden = (self.views @ windows).flatten(1) @ turned.view(12 * len(first), -1)
        hidden = (hidden.view(12 * count, -1) + weights["first_bias"]).relu_()
        hidden = self._layer("second", hidden).relu_()
        roles = self._layer("roles", hidden).view(count, 12, 3).transpose(1, 2)
        bass, keys = roles[:, 0].log_softmax(1), roles[:, 1:].flatten(1).log_softmax(1)
        return Expectation(windows, hidden.view(count, 12, -1), bass, keys)

    def surprise(self, expected: Expectation, chords: Tensor) -> Tensor:
        """-log of the chance of the chord that follows each window."""
        bass = chords[:, None, :12]
        above = (bass @ chords[:, 12:][:, self.turns])[:, 0, 1:]
        state = self._layer("intervals", (bass @ expected.hidden)[:, 0])
        before = above[:, None].expand(-1, 11, -1).tril(-1) @ self.weights["chosen"]
        scores = ((state[:, None, :-11] + before).relu_() * self.weights["choosing"]).sum(2) + state[:, -11:]
        intervals = functional.binary_cross_entropy_with_logits(scores, above, reduction="none").sum(1)
        anew = ((bass[:, 0] * expected.bass).sum(1) - intervals).exp()

        windows = expected.windows
        same = sameness(torch.cat([chords[:, None], windows[:, :MATCHES]], dim=1), windows)
        new, old = self._shares(expected, same[:, 1:])
        return -(new * anew + (old * same[:, 0]).sum(1) + LEAST_CHANCE).log()

    def _shares(self, expected: Expectation, same: Tensor) -> tuple[Tensor, Tensor]:
        """The chance of a new chord, and of each one in the window."""
        memory, padded = same.shape[2], functional.pad(same, (0, MATCHES))
        weights = self._layer("cues", expected.hidden.mean(1))
        scores = self.weights["ages"] + weights[:, -1:] + weights[:, -3:-2] * same[:, 0]
        scores = scores + weights[:, -2:-1] * torch.linspace(
            0, -2, memory, dtype=same.dtype, device=same.device
        )
        run = torch.ones_like(scores)
        for back in range(MATCHES):
            match = padded[:, back, back + 1 : back + 1 + memory]
            run = run * match
            scores = scores + weights[:, back, None] * match
            if back:
                scores = scores + weights[:, MATCHES + back - 1, None] * run
        shares = functional.pad(scores, (1, 0)).softmax(1)
        new, old = shares[:, 0], shares[:, 1:] * expected.windows[..., :12].sum(2)
        total = new + old.sum(1) + LEAST_CHANCE
        return new / total, old / total[:, None]

    def _layer(self, name: str, inputs: Tensor) -> Tensor:
        return torch.addmm(self.weights[f"{name}_bias"], inputs, self.weights[name])


def sameness(these: Tensor, those: Tensor) -> Tensor:
    """For each pair of rows, 1 if they are the same chord, falling smoothly to 0 a whole note apart."""
    apart = these.square().sum(-1)[..., None] + those.square().sum(-1)[..., None, :] - 2 * these @ those.mT
    return (1 - apart).clamp(min=0).square() * these[..., :12].sum(-1, keepdim=True)
