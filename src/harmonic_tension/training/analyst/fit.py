"""The training loop of the analysis's network. Muon, the optimiser, needs torch 2.9 or later."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional
from torch.optim.lr_scheduler import LambdaLR

from harmonic_tension.music.analysis.network import Weights
from harmonic_tension.training.analyst.batches import CellBatch, batches
from harmonic_tension.training.analyst.labels import UNKNOWN, LabelledPiece
from harmonic_tension.training.analyst.mixing import mixed
from harmonic_tension.training.analyst.network import TorchNetwork
from harmonic_tension.training.corpus.pieces import Piece

_RATE = 0.006
_WARM_UP = 30  # steps
_DECAY = 0.7  # without so much, it learns the pieces by heart
_LONGEST_GRADIENT = 2
_WORTH = {"key": 1, "chord": 1, "bass": 0.5, "change": 1, "cadence": 5}  # of each answer's loss


def fit_network(
    pieces: Sequence[LabelledPiece], charts: Sequence[Piece], rounds: int = 14, steps: int = 200
) -> Weights:
    """Train the network and return its weights. Each round of `steps` draws new variants and songs."""
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    network = TorchNetwork()
    optimisers = _optimisers(network)

    def pace(step: int) -> float:
        left = 1 - step / (rounds * steps)
        return min((step + 1) / _WARM_UP, 1, 1.5 * left)

    schedules = [LambdaLR(optimiser, pace) for optimiser in optimisers]
    for _ in range(rounds):
        for batch in batches(mixed(pieces, charts, random), steps, random):
            network.zero_grad()
            _loss(network, batch).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), _LONGEST_GRADIENT)
            for optimiser, schedule in zip(optimisers, schedules, strict=True):
                optimiser.step()
                schedule.step()
    return {name: values.numpy() for name, values in network.state_dict().items()}


def _optimisers(network: TorchNetwork) -> list[torch.optim.Optimizer]:
    """The optimisers: Muon for the hidden layers' matrices, and AdamW for the rest."""
    matrices = []
    others = []
    for name, weight in network.named_parameters():
        if name.startswith("layers") and weight.ndim == 2:
            matrices.append(weight)
        else:
            others.append(weight)
    return [
        torch.optim.Muon(matrices, _RATE, _DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, _RATE),
    ]


def _loss(network: TorchNetwork, batch: CellBatch) -> torch.Tensor:
    with torch.autocast("cpu"):
        scores = network(batch["classes"].float(), batch["cells"].float())
    total = torch.zeros(())
    for name, worth in _WORTH.items():
        of_cells = scores[name].float().flatten(0, 1)
        losses = functional.cross_entropy(
            of_cells, batch[name].flatten(), ignore_index=UNKNOWN, reduction="none"
        )
        total = total + worth * losses.mean()
    return total
