"""Lightning's Trainer, as every kind of model uses it: devices, callbacks and errors."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pytorch_lightning as pl
import torch
from pytorch_lightning import callbacks
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException, SIGTERMException

from harmonic_tension.errors import TensionError, TensionWarning, first_line
from harmonic_tension.training.learner import EPOCH_LOSS, HELD_OUT_LOSS, Learner
from harmonic_tension.training.recipe import TrainerSettings
from harmonic_tension.training.resuming import CheckpointSaver, Resumer
from harmonic_tension.training.run import Run

log = logging.getLogger(__name__)


_LARGEST_SANE_WEIGHT = 1e4


def train(
    learner: Learner, data: pl.LightningDataModule, settings: TrainerSettings, run: Run, fingerprint: str
) -> None:
    """Run Lightning's Trainer. `settings.accelerator` is passed on as it stands."""
    _check_callbacks(learner, run)
    resumer = Resumer(run.start, run.callbacks) if run.start else None
    watchers = [*run.callbacks, _Reporter(logging.INFO if run.logger else logging.DEBUG)]
    if run.checkpoint:
        watchers.append(CheckpointSaver(run.checkpoint, fingerprint, run.callbacks))
    if resumer:
        watchers.insert(0, resumer)

    def has(kind: type) -> bool:
        return any(isinstance(watcher, kind) for watcher in watchers)

    with _quiet_lightning(), _torch_threads(settings.threads):
        trainer = pl.Trainer(
            accelerator=_available(settings.accelerator),
            devices=1,
            max_epochs=settings.max_epochs,
            logger=run.logger or False,
            log_every_n_steps=learner.steps_between_logs,
            callbacks=watchers,
            plugins=[LightningEnvironment()],  # one process, even inside a Slurm job
            reload_dataloaders_every_n_epochs=1,
            limit_val_batches=None if run.held_out else 0,
            num_sanity_val_steps=0,
            enable_checkpointing=has(callbacks.Checkpoint),
            enable_model_summary=has(callbacks.ModelSummary),
            enable_progress_bar=has(callbacks.ProgressBar),
        )
        if resumer:
            resumer.restore(trainer, learner)
        if resumer and resumer.has_stopped:
            log.info("EarlyStopping ended this run there; change it or take it away to train on")
        else:
            _fit(trainer, learner, data, run)


def _check_callbacks(learner: Learner, run: Run) -> None:
    if not run.held_out and any(name.startswith(HELD_OUT_LOSS) for name in _monitored(run.callbacks)):
        raise TensionError(f"a callback monitors {HELD_OUT_LOSS}, and nothing is held out; add fold=0")
    accumulates = any(
        isinstance(watcher, callbacks.GradientAccumulationScheduler) for watcher in run.callbacks
    )
    if accumulates and not learner.automatic_optimization:
        raise TensionError(
            "word2vec has no gradients to add up; GradientAccumulationScheduler is for model=listener"
        )


def _fit(trainer: pl.Trainer, learner: Learner, data: pl.LightningDataModule, run: Run) -> None:
    try:
        trainer.fit(learner, data)
    except SIGTERMException:  # which would exit with a status of 0
        raise SystemExit(128 + signal.SIGTERM) from None
    except MisconfigurationException as error:
        raise TensionError(_unlogged(trainer, run) or f"callbacks: {first_line(error)}") from error
    except RuntimeError as error:
        if cause := _unlogged(trainer, run):
            raise TensionError(cause) from error
        raise
    if cause := _unlogged(trainer, run):
        warnings.warn(cause, TensionWarning, stacklevel=2)


def has_gpu() -> bool:
    return torch.cuda.is_available() or torch.backends.mps.is_available()


class _Reporter(pl.Callback):
    """Checks for divergence, and logs a line, at the end of each epoch."""

    def __init__(self, level: int) -> None:
        self._level = level

    def on_train_epoch_end(self, trainer: pl.Trainer, learner: pl.LightningModule) -> None:
        assert isinstance(learner, Learner)
        if not all(weights.detach().abs().max() < _LARGEST_SANE_WEIGHT for weights in learner.parameters()):
            raise TensionError(f"training diverged; lower {learner.rate_setting}")
        metrics = trainer.callback_metrics
        message = (
            f"epoch {trainer.current_epoch + 1}/{trainer.max_epochs}: loss {metrics.get(EPOCH_LOSS, 0):.4f}"
        )
        for name in sorted(name for name in metrics if name.startswith(HELD_OUT_LOSS)):
            label = name.rpartition("/")[2].replace("_", " ")
            message += f", {label} {metrics[name]:.4f}"
        log.log(self._level, message)


def _monitored(watchers: Sequence[pl.Callback]) -> list[str]:
    return [str(name) for watcher in watchers if (name := getattr(watcher, "monitor", None))]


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
    """Silence Lightning's hints, which are about loaders and services that this training does not use."""
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        yield
