"""Pieces in, vectors out."""

import logging
import signal
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pytorch_lightning as pl
import torch
from pytorch_lightning.loggers import Logger
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.utilities.exceptions import SIGTERMException

from harmonic_tension.corpus.pieces import Piece
from harmonic_tension.errors import TensionError, TensionWarning
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.data import ChordWindows
from harmonic_tension.training.learner import Learner
from harmonic_tension.training.network import CBOW, InvariantCBOW
from harmonic_tension.training.recipe import Recipe, TrainerSettings
from harmonic_tension.vectors import Vectors


def fit(
    pieces: Sequence[Piece],
    recipe: Recipe,
    *,
    held_out: Sequence[Piece] = (),
    logger: Logger | None = None,
    start: Checkpoint | None = None,
    checkpoint: Path | None = None,
) -> Vectors:
    """Train from `start` or from nothing, writing `checkpoint` after each epoch."""
    if all(len(piece.units) < 2 for piece in pieces):
        raise TensionError("the corpus is too small to learn from: no piece has two chords")
    with _quiet_lightning(), _torch_threads(recipe.trainer.threads):
        data = ChordWindows(pieces, recipe, held_out)
        kind = InvariantCBOW if recipe.model.kind == "invariant" else CBOW
        network = kind(data.vocabulary, recipe.model, recipe.seed)
        if start:
            network.load_state_dict({name: torch.from_numpy(value) for name, value in start.weights.items()})
            data.first_epoch = start.epochs

        def save(epochs: int) -> None:
            if checkpoint:
                weights = {name: value.cpu().numpy() for name, value in network.state_dict().items()}
                Checkpoint(recipe.fingerprint(pieces), epochs, weights).save(checkpoint)

        trainer = pl.Trainer(
            accelerator=_accelerator(recipe.trainer),
            devices=1,
            max_epochs=recipe.trainer.max_epochs - data.first_epoch,
            logger=logger or False,
            plugins=[LightningEnvironment()],  # one process, even inside a Slurm job
            reload_dataloaders_every_n_epochs=1,
            limit_val_batches=None if held_out else 0,
            num_sanity_val_steps=0,
            enable_checkpointing=False,
            enable_model_summary=False,
            enable_progress_bar=False,
        )
        try:
            trainer.fit(Learner(network, recipe, data.first_epoch, save), data)
        except SIGTERMException:  # which would exit with a status of 0
            raise SystemExit(128 + signal.SIGTERM) from None
    if not network.outputs.any():
        message = "subsampling left no chords to learn from; add music or set model.subsample=0"
        warnings.warn(message, TensionWarning, stacklevel=2)
    return network.vectors()


def _accelerator(settings: TrainerSettings) -> str:
    available = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    if not {**available, "gpu": any(available.values())}.get(settings.accelerator, True):
        raise TensionError(f"trainer.accelerator={settings.accelerator}: torch finds no such device here")
    return "cpu" if settings.update == "kernel" else settings.accelerator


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
    """Its hints are about optimisers, loaders and services that this training does not use."""
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
        yield
