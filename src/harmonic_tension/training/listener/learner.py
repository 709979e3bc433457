"""The listener's LightningModule: the network's two losses, and its optimiser."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from harmonic_tension.music.chords.types import TYPES
from harmonic_tension.nn.predictor import TorchPredictor
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.scorers.predictor import VIEWS, chord_rows, weight_shapes
from harmonic_tension.training.learner import EPOCH_LOSS, HELD_OUT_LOSS, Learner
from harmonic_tension.training.listener.data import HistoryBatch
from harmonic_tension.training.recipe import ListenerSettings

_KEY_WEIGHT = 0.5
_WARMING = 0.05  # of all the batches. The learning rate rises over these, and then falls to 0.
_MOMENTS = ("step", "exp_avg", "exp_avg_sq")


class ListenerLearner(Learner):
    network: TorchPredictor
    chords: Tensor  # a row for each type
    views: Tensor
    rate_setting = "model.network_learning_rate"
    steps_between_logs = 16

    def __init__(
        self, settings: ListenerSettings, shapes: np.ndarray, epochs: int, batches: int, seed: int
    ) -> None:
        """Make the network, for `epochs` of so many `batches` each."""
        super().__init__()
        self.settings = settings
        self._epochs = epochs
        self._batches = batches
        self._batches_done = 0
        self.network = TorchPredictor(shapes, _initial_weights(settings.hidden, len(shapes), seed))
        self.register_buffer("chords", torch.tensor(chord_rows(np.arange(TYPES))).float(), persistent=False)
        self.register_buffer("views", torch.tensor(VIEWS).float(), persistent=False)
        self._moments: dict[int, dict[str, Tensor]] = {}

    def configure_optimizers(self) -> Any:
        optimiser = torch.optim.AdamW(
            self.parameters(),
            self.settings.network_learning_rate,
            weight_decay=self.settings.weight_decay,
            fused=self.device.type != "mps",
        )
        optimiser.load_state_dict(optimiser.state_dict() | {"state": self._moments})
        self._batches_done = self.current_epoch * self._batches
        schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda _: self._share_of_rate())
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def _share_of_rate(self) -> float:
        """The learning rate's multiplier. It goes by batches, as a callback may make the steps fewer."""
        progress = (self._batches_done + 0.5) / (self._epochs * self._batches)
        rising = progress / _WARMING
        falling = (1 - progress) / (1 - _WARMING)
        return max(min(rising, falling), 0)

    def forward(self, batch: HistoryBatch) -> tuple[Tensor, Tensor]:
        """The surprise of each following chord, and the log probability of each key."""
        expected = self.network.expect(self.views @ self.chords[batch.windows])
        following = self.chords[batch.following]
        return self.network.surprise(expected, following, batch.contexts, batch.followed), expected.log_keys

    def training_step(self, keyed: tuple[HistoryBatch, Tensor], index: int) -> Tensor:
        self._batches_done += 1
        batch, keys = keyed
        surprise, log_keys = self(batch)
        follows = batch.following > 0
        chord = (surprise * follows).sum() / follows.sum().clamp(min=1)
        key = -(keys * log_keys).sum(1).mean()
        self.log(EPOCH_LOSS, chord, on_step=False, on_epoch=True, batch_size=len(surprise))
        self._log_step(index, chord, key)
        return chord + _KEY_WEIGHT * key

    def _log_step(self, index: int, chord: Tensor, key: Tensor) -> None:
        """Log the losses, which is slow, only at steps that Lightning writes and at an epoch's first."""
        if index == 0 or (self.global_step + 1) % self.steps_between_logs == 0:
            rate = self.trainer.optimizers[0].param_groups[0]["lr"]
            self.log_dict({"loss/training": chord, "loss/key": key, "learning_rate": rate})

    def validation_step(self, styled: tuple[str, HistoryBatch], index: int) -> None:
        style, batch = styled
        surprise, _ = self(batch)
        self.log(HELD_OUT_LOSS, surprise.mean(), batch_size=len(surprise))
        if style:
            self.log(f"{HELD_OUT_LOSS}/{style}", surprise.mean(), batch_size=len(surprise))

    def snapshot(self) -> dict[str, np.ndarray]:
        state = self.trainer.optimizers[0].state_dict()["state"]
        moments = {
            f"{name}.{place}": of_weights[name].cpu().numpy()
            for place, of_weights in state.items()
            for name in _MOMENTS
        }
        return super().snapshot() | moments

    def restore(self, arrays: Arrays) -> None:
        super().restore(arrays)
        places = range(len(self.network.weights))
        self._moments = {
            place: {name: torch.tensor(arrays[f"{name}.{place}"]) for name in _MOMENTS} for place in places
        }


def _initial_weights(hidden: int, shapes: int, seed: int) -> dict[str, Tensor]:
    """The initial weights: each matrix uniform within 1 over the root of its inputs, and all else 0."""
    random = torch.Generator().manual_seed(seed)
    weights = {}
    for name, size in weight_shapes(hidden, shapes).items():
        reach = size[0] ** -0.5 if len(size) == 2 else 0
        weights[name] = (2 * torch.rand(size, generator=random, dtype=torch.float32) - 1) * reach
    return weights
