"""The base class of our LightningModules: what the runner needs of every kind of model."""

import numpy as np
import pytorch_lightning as pl
import torch

from harmonic_tension.system.files.archive import Arrays

EPOCH_LOSS = "loss/epoch"
HELD_OUT_LOSS = "loss/held_out"


class Learner(pl.LightningModule):
    """A LightningModule that trains a `network`. Its batches depend on the seed and the epoch alone."""

    network: torch.nn.Module
    rate_setting: str  # what to lower if training diverges
    steps_between_logs = 1

    def snapshot(self) -> dict[str, np.ndarray]:
        """The arrays that are needed to resume training."""
        return {name: weights.detach().cpu().numpy() for name, weights in self.network.named_parameters()}

    def restore(self, arrays: Arrays) -> None:
        weights = {name: torch.tensor(arrays[name]) for name, _ in self.network.named_parameters()}
        self.network.load_state_dict(weights, strict=False)  # its buffers come from the music and the recipe
