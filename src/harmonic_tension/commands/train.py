"""`train.py` and `tension train`."""

import logging
from dataclasses import asdict
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from harmonic_tension.commands.callbacks import build_callbacks
from harmonic_tension.commands.config import Setup, as_typed, claim_results, flattened, path_in
from harmonic_tension.commands.launch import log_warning
from harmonic_tension.commands.messages import reporting_warnings
from harmonic_tension.commands.sweep import RECORD, record
from harmonic_tension.errors import TensionError
from harmonic_tension.research.cadence_labels.haydn import annotated_quartets
from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.research.experiments.cadences import cadence_conditions
from harmonic_tension.research.experiments.chords import chord_conditions
from harmonic_tension.research.experiments.cross_validation import Folds
from harmonic_tension.research.experiments.metrics import tension_metrics
from harmonic_tension.research.experiments.unit_table import unit_table
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.system.settings import check_whole
from harmonic_tension.tension.storage import save
from harmonic_tension.training.calibration import calibrate
from harmonic_tension.training.checkpoint import Checkpoint
from harmonic_tension.training.corpus.folds import assign_folds, split
from harmonic_tension.training.corpus.pieces import Corpus
from harmonic_tension.training.kinds import KINDS
from harmonic_tension.training.run import Run
from harmonic_tension.training.tensorboard_logs import log_projector
from harmonic_tension.training.weight_cache import CachedWeights

log = logging.getLogger(__name__)

_MODEL = "model.npz"
_CHECKPOINT = "checkpoint.npz"


def run(config: DictConfig) -> None:
    setup = Setup.of(config)
    hydra = HydraConfig.get()
    if config.fold is not None:
        check_whole("fold", config.fold, 0, setup.folds - 1)
    folder = Path(hydra.runtime.output_dir)
    for name in (_MODEL, RECORD):
        claim_results(config, folder, [name])
    kind = KINDS[setup.recipe.model.kind]
    callbacks = build_callbacks(config.get("callbacks"))
    with reporting_warnings(log_warning):
        corpus, held_out = _split(setup.read_corpus(), setup, config.fold)

        def learn() -> Arrays:
            start = _start(config, folder, setup.recipe.fingerprint(corpus.pieces))
            from pytorch_lightning.loggers import TensorBoardLogger

            logger = TensorBoardLogger(folder, name="tensorboard", version="", default_hp_metric=False)
            logger.hparams.update(flattened(config))
            run = Run(held_out.pieces, logger, callbacks, start, folder / _CHECKPOINT)
            return kind.learn(corpus.pieces, setup.recipe, run)

        # Jobs that differ only in `tension` share their training, unless a callback is to see it.
        if hydra.mode == RunMode.MULTIRUN and not callbacks:
            store = as_typed(Path(hydra.sweep.dir)) / ".vectors"
            learned = CachedWeights(store, corpus.pieces, setup.recipe).recall_or_train(learn)
        else:
            learned = learn()
        scorer = kind.scorer(learned, setup.formula, corpus.pieces)
        save(calibrate(scorer, corpus, asdict(setup.recipe)), folder / _MODEL)

        cadences = rule_cadences(held_out if held_out.pieces else corpus)
        table = unit_table(cadences.corpus, Folds([scorer]), cadences)
        conditions = chord_conditions(table, setup.analysis) | cadence_conditions(table, setup.analysis)
        labels = f"{cadences.origin} of the {'held-out' if held_out.pieces else 'training'} pieces"
        record(folder, flattened(config), tension_metrics(conditions), labels)
        log_projector(folder / "tensorboard", scorer.vectors)
    log.info(f"wrote {folder / _MODEL}")


def _split(corpus: Corpus, setup: Setup, fold: int | None) -> tuple[Corpus, Corpus]:
    if fold is None:
        return corpus, Corpus(corpus.name, corpus.held_out)
    folds = assign_folds(corpus.pieces, setup.folds, setup.recipe.seed, annotated_quartets(corpus))
    training, held_out = split(corpus.pieces, folds, fold)
    return Corpus(corpus.name, training), Corpus(corpus.name, held_out)


def _start(config: DictConfig, folder: Path, fingerprint: str) -> Checkpoint | None:
    """The checkpoint to resume from, if any. `resume` is true for this folder's, false, or a path."""
    named = None if isinstance(config.resume, bool) else path_in(config, "resume")
    path = named or folder
    path = path / _CHECKPOINT if path.is_dir() else path
    if not named and not (config.resume and path.exists()):
        return None
    try:
        start = Checkpoint.load(path)
    except TensionError as error:
        raise TensionError(f"{error}; resume=false starts afresh") from error
    if start.fingerprint == fingerprint:
        log.info(f"resuming after epoch {start.epochs}")
        return start
    if named:
        raise TensionError(f"{path}: the checkpoint is of other settings or other music")
    log.info(f"{path} is of other settings or other music; starting afresh")
    return None
