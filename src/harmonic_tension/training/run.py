"""The options of one training run that are no part of its recipe."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.corpus.pieces import Piece

if TYPE_CHECKING:
    from pytorch_lightning import Callback
    from pytorch_lightning.loggers import Logger


@dataclass(frozen=True)
class Run:
    held_out: Sequence[Piece] = ()
    logger: "Logger | None" = None
    callbacks: "Sequence[Callback]" = ()
    start: Checkpoint | None = None
    checkpoint: Path | None = None  # written after each epoch
