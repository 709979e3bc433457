"""Cross-validation: a model for each fold, and for each piece the model that never saw it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module

import joblib
from tqdm import tqdm

from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.training.corpus.copies import find_originals
from harmonic_tension.training.corpus.folds import assign_folds, split
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.kinds import KINDS
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.weight_cache import CachedWeights

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Folds:
    scorers: Sequence[Scorer]
    pieces: Sequence[Piece] = ()
    held_out_in: Sequence[int] = ()  # for each piece

    def assign(self, pieces: Sequence[Piece]) -> list[int]:
        """Each piece's fold. Music from outside the corpus is new to every model, and is dealt round."""
        return [
            place % len(self.scorers) if original is None else self.held_out_in[original]
            for place, original in enumerate(find_originals(pieces, self.pieces))
        ]


def cross_validate(
    pieces: Sequence[Piece],
    recipe: Recipe,
    formula: Formula,
    count: int,
    annotated: Sequence[Piece] = (),
    workers: int | None = None,
) -> Folds:
    kind = KINDS[recipe.model.kind]
    folds = assign_folds(pieces, count, recipe.seed, annotated).tolist()
    sides = [split(pieces, folds, fold)[0] for fold in range(count)]
    entries = [CachedWeights(cache_folder("folds"), side, recipe) for side in sides]
    trained = {fold: learned for fold, entry in enumerate(entries) if (learned := entry.recall())}
    missing = [fold for fold in range(count) if fold not in trained]
    log.info(f"{count} folds: {len(trained)} reused, {len(missing)} to train")
    if missing:
        workers = min(workers or _usual_workers(recipe), len(missing))
        # The initializer makes new workers. Those that read the scores would seem to leak on importing torch.
        start = {"initializer": import_module, "initargs": (kind.module,)}
        pool = joblib.Parallel(workers, backend="loky", return_as="generator", **start)
        results = pool(joblib.delayed(_train)(entries[fold], sides[fold], recipe) for fold in missing)
        trained.update(zip(missing, tqdm(results, "Training folds", len(missing), unit="fold"), strict=True))
    scorers = [kind.scorer(trained[fold], formula, side) for fold, side in enumerate(sides)]
    return Folds(scorers, pieces, folds)


def _usual_workers(recipe: Recipe) -> int:
    """The number of folds to train at once: as many as the cores allow, or one on a GPU."""
    if KINDS[recipe.model.kind].is_on_gpu(recipe):
        return 1
    return max(joblib.cpu_count() // recipe.trainer.threads, 1)


def _train(entry: CachedWeights, pieces: Sequence[Piece], recipe: Recipe) -> Arrays:
    return entry.recall_or_train(lambda: KINDS[recipe.model.kind].learn(pieces, recipe))
