"""How each kind of model is trained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module

from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.tension.scorers.listener import ListenerFormula
from harmonic_tension.tension.scorers.theorist import TheoristFormula, TheoristScorer
from harmonic_tension.tension.vectors import ComposedVectors, TableVectors
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.listener.scales import fit_listener
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.run import Run
from harmonic_tension.training.word2vec.scales import fit_distances


@dataclass(frozen=True)
class ModelKind:
    module: str  # with its `learn`. Only a process that trains pays for importing torch.
    formula: type[Formula]
    scorer: Callable[[Arrays, Formula, Sequence[Piece]], Scorer]  # from what was learned, and the same pieces
    takes_any_gpu: bool = False  # with trainer.accelerator=auto

    def learn(self, pieces: Sequence[Piece], recipe: Recipe, run: Run = Run()) -> Arrays:
        learned: Arrays = import_module(self.module).learn(pieces, recipe, run)
        return learned

    def is_on_gpu(self, recipe: Recipe) -> bool:
        if recipe.trainer.accelerator == "auto" and self.takes_any_gpu:
            from harmonic_tension.training.runner import has_gpu

            return has_gpu()
        return recipe.trainer.accelerator not in ("auto", "cpu")


def _fit_theorist(learned: Arrays, formula: Formula, pieces: Sequence[Piece]) -> TheoristScorer:
    assert isinstance(formula, TheoristFormula)
    return TheoristScorer.of(fit_listener(learned, formula, pieces), formula)


KINDS = {
    "paper": ModelKind(f"{__package__}.word2vec.fit", Formula, partial(fit_distances, TableVectors)),
    "invariant": ModelKind(f"{__package__}.word2vec.fit", Formula, partial(fit_distances, ComposedVectors)),
    "listener": ModelKind(f"{__package__}.listener.fit", ListenerFormula, fit_listener, takes_any_gpu=True),
    "theorist": ModelKind(f"{__package__}.listener.fit", TheoristFormula, _fit_theorist, takes_any_gpu=True),
}
