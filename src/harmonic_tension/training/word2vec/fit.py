"""Training of chord vectors: pieces in, vectors out."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from harmonic_tension.errors import TensionError, TensionWarning
from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.vectors import Vectors
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.recipe import Recipe
from harmonic_tension.training.run import Run
from harmonic_tension.training.runner import train
from harmonic_tension.training.word2vec.data import WindowDataModule
from harmonic_tension.training.word2vec.learner import CBOWLearner
from harmonic_tension.training.word2vec.network import CBOW, InvariantCBOW


def fit(pieces: Sequence[Piece], recipe: Recipe, run: Run = Run()) -> Vectors:
    if all(len(piece.units) < 2 for piece in pieces):
        raise TensionError("the corpus is too small to learn from: no piece has two chords")
    data = WindowDataModule(pieces, recipe, run.held_out)
    kind = InvariantCBOW if recipe.model.kind == "invariant" else CBOW
    network = kind(data.vocabulary, recipe.model, recipe.seed)
    settings = recipe.trainer
    if settings.accelerator == "auto":  # the kernel is quicker than a GPU, and repeats bit for bit
        settings = replace(settings, accelerator="cpu")
    train(CBOWLearner(network, recipe), data, settings, run, recipe.fingerprint(pieces))
    if not network.outputs.any():
        message = "subsampling left no chords to learn from; add music or set model.subsample=0"
        warnings.warn(message, TensionWarning, stacklevel=2)
    return network.vectors()


def learn(pieces: Sequence[Piece], recipe: Recipe, run: Run) -> Arrays:
    return fit(pieces, recipe, run).arrays()
