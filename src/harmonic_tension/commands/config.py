"""Hydra's config as the typed arguments that the rest of the package takes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from hydra.core.hydra_config import HydraConfig
from hydra.utils import get_original_cwd
from omegaconf import DictConfig, OmegaConf

from harmonic_tension.commands.replacing import claim_folder
from harmonic_tension.errors import TensionError
from harmonic_tension.research.cadence_labels.haydn import annotated_quartets
from harmonic_tension.research.experiments.design import AnalysisSettings
from harmonic_tension.system.settings import check_choice, check_flag, check_whole
from harmonic_tension.tension.formula import Formula
from harmonic_tension.training.corpus import collections
from harmonic_tension.training.corpus.pieces import Corpus
from harmonic_tension.training.corpus.styles import styles
from harmonic_tension.training.kinds import KINDS
from harmonic_tension.training.recipe import MODEL_SETTINGS, ModelSettings, Recipe, TrainerSettings

T = TypeVar("T", bound=ModelSettings | TrainerSettings | Formula | AnalysisSettings)


@dataclass(frozen=True)
class Setup:
    """The checked settings that training and evaluation share."""

    recipe: Recipe
    formula: Formula
    analysis: AnalysisSettings
    folds: int
    root: Path | None
    read_corpus: Callable[[], Corpus]

    @classmethod
    def of(cls, config: DictConfig) -> Self:
        check_whole("folds", config.folds, 2, 10_000)
        check_choice("data.name", config.data.name, ("bundled", "paper", "styles", "folder"))
        root = path_in(config.data, "root")
        read_corpus = _corpus_reader(config.data, root)
        check_choice("model.kind", config.model.kind, KINDS)
        model = _section(MODEL_SETTINGS[config.model.kind], config, "model")
        trainer = _section(TrainerSettings, config, "trainer")
        return cls(
            Recipe(model, trainer, config.seed),
            _section(KINDS[model.kind].formula, config, "tension"),
            _section(AnalysisSettings, config, "analysis"),
            config.folds,
            root,
            read_corpus,
        )


def path_in(section: DictConfig, key: str) -> Path | None:
    return None if section.get(key) is None else as_typed(Path(str(section[key])).expanduser())


def claim_results(config: DictConfig, folder: Path, names: Iterable[str]) -> None:
    """Check that a job may write these files. A config that was saved before `force` existed lacks it."""
    force = config.get("force", False)
    check_flag("force", force)
    claim_folder(folder, names, force, "force=true")


def as_typed(path: Path) -> Path:
    """A path made relative to where the command was typed, even if hydra.job.chdir has moved the job."""
    origin = Path(get_original_cwd()) if HydraConfig.initialized() else Path.cwd()
    return path if origin == Path.cwd() else origin / path


def flattened(config: DictConfig) -> dict[str, Any]:
    """Every setting by its dotted name."""
    return dict(_leaves(_plain(config), ""))


def _leaves(section: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _corpus_reader(data: DictConfig, root: Path | None) -> Callable[[], Corpus]:
    if data.name == "bundled":
        return collections.bundled
    if data.name == "paper":
        return partial(collections.paper, root)
    if data.name == "styles":
        return partial(_styles, root)
    if not (folder := path_in(data, "path")):
        raise TensionError("data=folder needs data.path=DIR")
    return partial(collections.folder, folder)


def _styles(root: Path | None) -> Corpus:
    quartets = collections.paper(root)
    return styles(annotated_quartets(quartets), quartets, root)


def _section(kind: type[T], config: DictConfig, name: str) -> T:
    values = _plain(config[name])
    if unknown := values.keys() - {field.name for field in fields(kind)}:
        raise TensionError(f"there is no setting named {name}.{min(unknown)}")
    return kind(**values)


def _plain(config: DictConfig) -> Any:
    return OmegaConf.to_container(config, resolve=True)
