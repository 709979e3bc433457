"""The kinds of model. Each scorer owns its arrays and the parts of its tension."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from harmonic_tension.system.files.archive import Arrays
from harmonic_tension.tension.scorers.base import Scorer
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.scorers.listener import ListenerScorer
from harmonic_tension.tension.scorers.theorist import TheoristScorer
from harmonic_tension.tension.vectors import ComposedVectors, TableVectors

# From the stored arrays and the `tension` settings.
SCORER_LOADERS: dict[str, Callable[[Arrays, Mapping[str, Any]], Scorer]] = {
    "paper": partial(DistanceScorer.from_arrays, TableVectors),
    "invariant": partial(DistanceScorer.from_arrays, ComposedVectors),
    "listener": ListenerScorer.from_arrays,
    "theorist": TheoristScorer.from_arrays,
}
