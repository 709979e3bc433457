"""The LightningModule: the learning rate, the choice of update, logging and checkpoints."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass

import pytorch_lightning as pl
import torch

from harmonic_tension.errors import TensionError
from harmonic_tension.training.batched import step_batched
from harmonic_tension.training.data import Windows
from harmonic_tension.training.kernel import step_kernel
from harmonic_tension.training.network import CBOW
from harmonic_tension.training.recipe import Recipe

log = logging.getLogger(__name__)

_HELD_OUT_BATCH = 2048
_LONGEST_SANE_VECTOR = 1e4


@dataclass
class _Tally:
    loss: float = 0.0
    windows: int = 0

    def add(self, loss: float, windows: int) -> None:
        self.loss += loss
        self.windows += windows

    @property
    def mean(self) -> float:
        return self.loss / max(self.windows, 1)


class Learner(pl.LightningModule):
    def __init__(
        self, network: CBOW, recipe: Recipe, first_epoch: int, on_epoch: Callable[[int], None]
    ) -> None:
        """`on_epoch` is told how many epochs are done, each time that one ends."""
        super().__init__()
        self.automatic_optimization = False
        self.network, self.recipe = network, recipe
        self.first_epoch, self.on_epoch = first_epoch, on_epoch
        self.trained, self.held_out = _Tally(), _Tally()
        self.steps, self.clock = 0, 0.0

    def configure_optimizers(self) -> None:
        """None: both updates step the weights themselves."""

    def on_train_epoch_start(self) -> None:
        self.trained, self.held_out = _Tally(), _Tally()
        self.steps = (self.first_epoch + self.current_epoch) * int(self.trainer.num_training_batches)
        self.clock = time.perf_counter()

    def training_step(self, windows: Windows, _: int) -> None:
        self.steps += 1
        if not len(windows):
            return
        model, trainer = self.recipe.model, self.recipe.trainer
        fall = model.learning_rate - model.final_learning_rate
        rates = (
            model.learning_rate - fall * windows.progress[0],
            model.learning_rate - fall * windows.progress[1],
        )
        if self.device.type == "cpu" and trainer.update != "batched":
            loss = step_kernel(self.network, windows, rates, trainer.threads)
        else:
            loss = step_batched(self.network, windows, rates, trainer.batch_size)
        self.trained.add(loss, len(windows))
        started, self.clock = self.clock, time.perf_counter()
        self._record("loss/training", loss / len(windows))
        self._record("learning_rate", rates[0])
        self._record("windows_per_second", len(windows) / (self.clock - started))

    def validation_step(self, windows: Windows, _: int) -> None:
        for start in range(0, len(windows), _HELD_OUT_BATCH):
            part = windows[start : start + _HELD_OUT_BATCH]
            self.held_out.add(float(self.network(self.network.batch(part))), len(part))

    def on_train_epoch_end(self) -> None:
        with torch.no_grad():
            if not all(weights.abs().max() < _LONGEST_SANE_VECTOR for weights in self.network.parameters()):
                raise TensionError("training diverged; lower model.learning_rate")
        done = self.first_epoch + self.current_epoch + 1
        self.on_epoch(done)
        message = f"epoch {done}/{self.recipe.trainer.max_epochs}: loss {self.trained.mean:.4f}"
        if self.held_out.windows:
            self._record("loss/held_out", self.held_out.mean)
            message += f", held out {self.held_out.mean:.4f}"
        log.log(logging.INFO if self.logger else logging.DEBUG, message)

    def _record(self, name: str, value: float) -> None:
        # Lightning's own step count would start again when a run resumes.
        if self.logger:
            self.logger.log_metrics({name: value}, self.steps)
