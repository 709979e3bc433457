"""The recipe: every setting that decides what training produces, checked as soon as it is given."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

from harmonic_tension.errors import TensionError
from harmonic_tension.music.chords.types import SCHEMES
from harmonic_tension.system.settings import check_choice, check_flag, check_number, check_whole
from harmonic_tension.training.corpus.pieces import Piece

OBJECTIVES = ("negative", "hierarchical", "both")


@dataclass(frozen=True)
class ModelSettings:
    kind: str = "paper"
    chord_types: str = "bass_and_set"
    transpositions: Sequence[int] = tuple(range(-5, 7))
    dim: int = 120
    window: int = 6
    min_count: int = 1
    objective: str = "negative"
    negatives: int = 5
    noise_exponent: float = 0.75
    subsample: float = 1e-3
    learning_rate: float = 0.05
    final_learning_rate: float = 5e-6
    shrink_window: bool = True
    average_context: bool = True
    divide_error: bool = False

    def __post_init__(self) -> None:
        check_choice("model.kind", self.kind, MODEL_SETTINGS)
        check_choice("model.chord_types", self.chord_types, SCHEMES)
        check_choice("model.objective", self.objective, OBJECTIVES)
        check_whole("model.dim", self.dim, 1, 1200)
        check_whole("model.window", self.window, 1, 100)
        check_whole("model.min_count", self.min_count, 1, 10**9)
        check_whole("model.negatives", self.negatives, 1, 100)
        check_number("model.noise_exponent", self.noise_exponent, -2, 2)
        check_number("model.subsample", self.subsample, 0, 1)
        check_number("model.learning_rate", self.learning_rate, 1e-9, 10)
        check_number("model.final_learning_rate", self.final_learning_rate, 0, self.learning_rate)
        for flag in ("shrink_window", "average_context", "divide_error"):
            check_flag(f"model.{flag}", getattr(self, flag))
        if not isinstance(self.transpositions, list | tuple) or not self.transpositions:
            raise TensionError("model.transpositions must be a list of semitones, such as [0] or [-1,0,1]")
        for semitones in self.transpositions:
            check_whole("each of model.transpositions", semitones, -11, 11)
        if self.kind != "paper":
            check_choice(f"with model={self.kind}, model.objective", self.objective, ["negative"])
            check_choice(f"with model={self.kind}, model.chord_types", self.chord_types, ["bass_and_set"])
            if self.dim % 12:
                raise TensionError(
                    f"with model={self.kind}, model.dim must be a multiple of 12, not {self.dim}"
                )

    def marks(self, piece: Piece) -> object:
        """All that training sees of a piece, for the fingerprint."""
        return piece.digest


@dataclass(frozen=True)
class ListenerSettings(ModelSettings):
    kind: str = "listener"
    transpositions: Sequence[int] = (0,)
    min_count: int = 10
    vector_epochs: int = 5
    hidden: int = 96
    shapes: int = 64
    memory: int = 1024
    network_learning_rate: float = 0.008
    weight_decay: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("model.vector_epochs", self.vector_epochs, 1, 100_000)
        check_whole("model.hidden", self.hidden, 1, 2048)
        check_whole("model.shapes", self.shapes, 1, 2048)
        check_whole("model.memory", self.memory, 1, 100_000)
        check_number("model.network_learning_rate", self.network_learning_rate, 1e-9, 10)
        check_number("model.weight_decay", self.weight_decay, 0, 10)

    def marks(self, piece: Piece) -> object:
        return piece.digest, piece.style, piece.tonic, piece.is_chart

    def of_vectors(self) -> ModelSettings:
        shared = {field.name: getattr(self, field.name) for field in fields(ModelSettings)}
        return replace(ModelSettings(**shared), kind="invariant")


MODEL_SETTINGS = {
    "paper": ModelSettings,
    "invariant": ModelSettings,
    "listener": ListenerSettings,
    "theorist": ListenerSettings,  # all that it learns is its listener
}


@dataclass(frozen=True)
class TrainerSettings:
    max_epochs: int = 5
    accelerator: str = "auto"
    update: str = "auto"
    threads: int = 1
    batch_size: int = 1024

    def __post_init__(self) -> None:
        check_whole("trainer.max_epochs", self.max_epochs, 1, 100_000)
        check_choice("trainer.accelerator", self.accelerator, ("auto", "cpu", "gpu", "cuda", "mps"))
        check_choice("trainer.update", self.update, ("auto", "kernel", "batched"))
        check_whole("trainer.threads", self.threads, 1, 256)
        check_whole("trainer.batch_size", self.batch_size, 1, 65_536)
        if self.update == "kernel" and self.accelerator not in ("auto", "cpu"):
            raise TensionError("trainer.update=kernel runs on the CPU alone; use trainer.update=batched")


@dataclass(frozen=True)
class Recipe:
    model: ModelSettings = ModelSettings()
    trainer: TrainerSettings = TrainerSettings()
    seed: int = 0

    def __post_init__(self) -> None:
        check_whole("seed", self.seed, 0, 2**32 - 1)

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        return cls(
            MODEL_SETTINGS[settings["model"]["kind"]](**settings["model"]),
            TrainerSettings(**settings["trainer"]),
            settings["seed"],
        )

    def fingerprint(self, pieces: Sequence[Piece]) -> str:
        """A hash that is equal only for the same recipe on the same music."""
        text = json.dumps([asdict(self), [self.model.marks(piece) for piece in pieces]], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]
