"""The training loop of the analysis's network. Muon, the optimiser, needs torch 2.9 or later."""

from collections.abc import Sequence

import numpy as np
import torch
from torch.nn import functional
from torch.optim.lr_scheduler import LambdaLR

from harmonic_tension.music.analysis.network import Weights
from harmonic_tension.training.analyst.batches import CellBatch, batches
from harmonic_tension.training.analyst.labels import UNKNOWN
from harmonic_tension.training.analyst.mixing import Composers, mixed
from harmonic_tension.training.analyst.network import TorchNetwork
from harmonic_tension.training.corpus.pieces import Piece

_RATE = 0.006
_WARM_UP = 30  # steps
_DECAY = 0.7  # without so much, it learns the pieces by heart
_LONGEST_GRADIENT = 2
# The weight of each head's loss.
_WORTH = {"key": 1, "tonicised": 1, "home": 0.3, "voicing": 2, "change": 1, "cadence": 5}


def fit_network(composers: Composers, charts: Sequence[Piece], rounds: int = 22, steps: int = 220) -> Weights:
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
        for batch in batches(mixed(composers, charts, random), steps, random):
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
    scores = network(batch["classes"].float(), batch["cells"].float())
    total = torch.zeros(())
    for name, worth in _WORTH.items():
        of_cells = scores[name].flatten(0, 1)
        losses = functional.cross_entropy(
            of_cells, batch[name].flatten(), ignore_index=UNKNOWN, reduction="none"
        )
        total = total + worth * losses.mean()
    return total
