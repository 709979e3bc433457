"""Lightning's Trainer, as every kind of model uses it: devices, callbacks, checkpoints and resuming."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning import callbacks
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException

from harmonic_tension.errors import TensionError, TensionWarning, first_line
from harmonic_tension.files.archive import Arrays
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.recipe import TrainerSettings
from harmonic_tension.training.run import Run

log = logging.getLogger(__name__)

EPOCH_LOSS, HELD_OUT_LOSS = "loss/epoch", "loss/held_out"

_LARGEST_SANE_WEIGHT = 1e4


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


def train(
    learner: Learner, data: pl.LightningDataModule, settings: TrainerSettings, run: Run, fingerprint: str
) -> None:
    """`settings.accelerator` is taken as it stands."""
    if not run.held_out and any(name.startswith(HELD_OUT_LOSS) for name in _monitored(run.callbacks)):
        raise TensionError(f"a callback monitors {HELD_OUT_LOSS}, and nothing is held out; add fold=0")

    def has(kind: type) -> bool:
        return any(isinstance(own, kind) for own in run.callbacks)

    with _quiet_lightning(), _torch_threads(settings.threads):
        trainer = pl.Trainer(
            accelerator=_available(settings.accelerator),
            devices=1,
            max_epochs=settings.max_epochs,
            logger=run.logger or False,
            log_every_n_steps=learner.steps_between_logs,
            callbacks=[*run.callbacks, _Keeper(run, fingerprint)],
            plugins=[LightningEnvironment()],  # one process, even inside a Slurm job
            reload_dataloaders_every_n_epochs=1,
            limit_val_batches=None if run.held_out else 0,
            num_sanity_val_steps=0,
            enable_checkpointing=has(callbacks.Checkpoint),
            enable_model_summary=has(callbacks.ModelSummary),
            enable_progress_bar=has(callbacks.ProgressBar),
        )
        if run.start:
            _resume(trainer, learner, run.start)
        try:
            trainer.fit(learner, data)
        except SIGTERMException:  # which would exit with a status of 0
            raise SystemExit(128 + signal.SIGTERM) from None
        except (MisconfigurationException, RuntimeError) as error:
            if not (cause := _unlogged(trainer, run)) and isinstance(error, RuntimeError):
                raise
            raise TensionError(cause or f"callbacks: {first_line(error)}") from error
    if cause := _unlogged(trainer, run):
        warnings.warn(cause, TensionWarning, stacklevel=2)


def has_gpu() -> bool:
    return torch.cuda.is_available() or torch.backends.mps.is_available()


class _Keeper(pl.Callback):
    """Ends each epoch with a check, a checkpoint and a line."""

    def __init__(self, run: Run, fingerprint: str) -> None:
        self._run, self._fingerprint = run, fingerprint

    def on_train_start(self, trainer: pl.Trainer, _: pl.LightningModule) -> None:
        # Lightning sets its counts only from a checkpoint of its own, which is a pickle.
        loop, steps = trainer.fit_loop.epoch_loop, trainer.current_epoch * int(trainer.num_training_batches)
        loop._batches_that_stepped = steps
        loop.manual_optimization.optim_step_progress.total.completed = steps
        loop.automatic_optimization.optim_progress.optimizer.step.total.completed = steps

    def on_train_epoch_end(self, trainer: pl.Trainer, learner: pl.LightningModule) -> None:
        assert isinstance(learner, Learner)
        if not all(weights.detach().abs().max() < _LARGEST_SANE_WEIGHT for weights in learner.parameters()):
            raise TensionError(f"training diverged; lower {learner.rate_setting}")
        done, metrics = trainer.current_epoch + 1, trainer.callback_metrics
        if self._run.checkpoint:
            Checkpoint(self._fingerprint, done, learner.snapshot()).save(self._run.checkpoint)
        message = f"epoch {done}/{trainer.max_epochs}: loss {metrics.get(EPOCH_LOSS, 0):.4f}"
        for name in sorted(name for name in metrics if name.startswith(HELD_OUT_LOSS)):
            message += f", {name.rpartition('/')[2].replace('_', ' ')} {metrics[name]:.4f}"
        log.log(logging.INFO if self._run.logger else logging.DEBUG, message)


def _resume(trainer: pl.Trainer, learner: Learner, start: Checkpoint) -> None:
    try:
        learner.restore(start.weights)
    except (KeyError, RuntimeError) as error:
        raise TensionError(f"the checkpoint is damaged ({first_line(error)}); try resume=false") from error
    progress = trainer.fit_loop.epoch_progress
    for count in (progress.current, progress.total):
        count.load_state_dict(dict.fromkeys(count.state_dict(), start.epochs))


def _monitored(watchers: Sequence[pl.Callback]) -> list[str]:
    return [str(name) for own in watchers if (name := getattr(own, "monitor", None))]


def _unlogged(trainer: pl.Trainer, run: Run) -> str:
    logged = sorted(trainer.callback_metrics)
    missing = [
        name for name in _monitored(run.callbacks) if logged and name not in (*logged, "step", "epoch")
    ]
    return f"a callback monitors {missing[0]}, but what is logged is {', '.join(logged)}" if missing else ""


def _available(accelerator: str) -> str:
    found = {"gpu": has_gpu(), "cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    if not found.get(accelerator, True):
        raise TensionError(f"trainer.accelerator={accelerator}: torch finds no such device here")
    return accelerator


@contextmanager
def _torch_threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Its hints are about loaders and services that this training does not use."""
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        yield
