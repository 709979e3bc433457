"""Callbacks that save a Trainer's progress to our checkpoint, and restore it.

Lightning restores its counts of epochs and steps only from a checkpoint in its private layout, which it
pickles. So we set them by hand, here alone, and `pyproject.toml` pins the minor version that was tested.
"""

from collections.abc import Sequence
from pathlib import Path

import pytorch_lightning as pl
import torch
from pytorch_lightning import callbacks
from pytorch_lightning.callbacks.early_stopping import EarlyStopping, EarlyStoppingReason

from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.training.checkpoint import Checkpoint, StoppingState
from harmonic_tension.training.learner import Learner


class CheckpointSaver(callbacks.Checkpoint):
    """Saves a checkpoint after each whole epoch. Lightning calls its kind last, after EarlyStopping."""

    def __init__(self, path: Path, fingerprint: str, watchers: Sequence[pl.Callback]) -> None:
        self._path = path
        self._fingerprint = fingerprint
        self._stoppers = _stoppers(watchers)

    def on_train_epoch_end(self, trainer: pl.Trainer, learner: pl.LightningModule) -> None:
        assert isinstance(learner, Learner)
        if not trainer.is_last_batch:  # a callback cut it short
            return
        stoppers = {rule: _patience(stopper) for rule, stopper in self._stoppers.items()}
        epochs = trainer.current_epoch + 1
        checkpoint = Checkpoint(self._fingerprint, epochs, learner.snapshot(), trainer.global_step, stoppers)
        checkpoint.save(self._path)


class Resumer(pl.Callback):
    def __init__(self, start: Checkpoint, watchers: Sequence[pl.Callback]) -> None:
        self._start = start
        # One whose rule has changed starts afresh.
        self._stoppers = {
            rule: stopper for rule, stopper in _stoppers(watchers).items() if rule in start.stoppers
        }

    @property
    def has_stopped(self) -> bool:
        return any(self._start.stoppers[rule].has_stopped for rule in self._stoppers)

    def restore(self, trainer: pl.Trainer, learner: Learner) -> None:
        try:
            learner.restore(self._start.weights)
        except (KeyError, RuntimeError) as error:
            raise TensionError(
                f"the checkpoint is damaged ({first_line(error)}); try resume=false"
            ) from error
        for rule, stopper in self._stoppers.items():
            stopper.best_score = torch.tensor(self._start.stoppers[rule].best)
            stopper.wait_count = self._start.stoppers[rule].waited
        progress = trainer.fit_loop.epoch_progress
        for count in (progress.current, progress.total):
            count.load_state_dict(dict.fromkeys(count.state_dict(), self._start.epochs))

    def on_train_start(self, trainer: pl.Trainer, _: pl.LightningModule) -> None:
        """Restore the count of steps. An older checkpoint needs the number of batches, known only now."""
        steps = self._start.steps
        if steps is None:
            steps = self._start.epochs * int(trainer.num_training_batches)
        loop = trainer.fit_loop.epoch_loop
        loop._batches_that_stepped = steps  # noqa: SLF001
        loop.manual_optimization.optim_step_progress.total.completed = steps
        loop.automatic_optimization.optim_progress.optimizer.step.total.completed = steps


def _stoppers(watchers: Sequence[pl.Callback]) -> dict[str, EarlyStopping]:
    return {_rule(watcher): watcher for watcher in watchers if isinstance(watcher, EarlyStopping)}


def _rule(stopper: EarlyStopping) -> str:
    settings = ("monitor", "mode", "min_delta", "patience", "stopping_threshold", "divergence_threshold")
    return " ".join(f"{name}={getattr(stopper, name)}" for name in settings)


def _patience(stopper: EarlyStopping) -> StoppingState:
    has_stopped = stopper.stopping_reason != EarlyStoppingReason.NOT_STOPPED
    return StoppingState(float(stopper.best_score), stopper.wait_count, has_stopped)
