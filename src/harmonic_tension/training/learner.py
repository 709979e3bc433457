"""What the runner needs of every kind of model's LightningModule."""

import numpy as np
import pytorch_lightning as pl
import torch

from harmonic_tension.system.files.archive import Arrays

EPOCH_LOSS = "loss/epoch"
HELD_OUT_LOSS = "loss/held_out"


class Learner(pl.LightningModule):
    """A `network` in training. An epoch's batches must depend on the seed and its number alone."""

    network: torch.nn.Module
    rate_setting: str  # what to lower if training diverges
    steps_between_logs = 1

    def snapshot(self) -> dict[str, np.ndarray]:
        """All that is needed to carry on."""
        return {name: weights.detach().cpu().numpy() for name, weights in self.network.named_parameters()}

    def restore(self, arrays: Arrays) -> None:
        weights = {name: torch.tensor(arrays[name]) for name, _ in self.network.named_parameters()}
        self.network.load_state_dict(weights, strict=False)  # its buffers come from the music and the recipe
