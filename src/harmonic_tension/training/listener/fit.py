"""Training of the listener: pieces in, its vectors and its network's weights out."""

from collections.abc import Sequence

import numpy as np

from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.listener.data import HistoryDataModule
from harmonic_tension.training.listener.learner import ListenerLearner
from harmonic_tension.training.listener.scales import common_shapes
from harmonic_tension.training.recipe import ListenerSettings, Recipe, TrainerSettings
from harmonic_tension.training.run import Run
from harmonic_tension.training.runner import train
from harmonic_tension.training.word2vec.fit import fit


def learn(pieces: Sequence[Piece], recipe: Recipe, run: Run) -> Arrays:
    """Train the vectors and then the network. The vectors take a second, so a resumed run redoes them."""
    settings = recipe.model
    trainer = recipe.trainer
    assert isinstance(settings, ListenerSettings)
    vectors = fit(pieces, Recipe(settings.of_vectors(), TrainerSettings(settings.vector_epochs), recipe.seed))
    data = HistoryDataModule(pieces, run.held_out, settings.memory, trainer.batch_size, recipe.seed)
    shapes = common_shapes(pieces, settings.shapes)
    learner = ListenerLearner(settings, shapes, trainer.max_epochs, len(data.training), recipe.seed)
    train(learner, data, trainer, run, recipe.fingerprint(pieces))
    weights = {
        f"network.{name}": values.detach().cpu().numpy() for name, values in learner.network.weights.items()
    }
    return {
        **vectors.arrays(),
        **weights,
        "network.shapes": shapes,
        "network.memory": np.array(settings.memory),
    }
