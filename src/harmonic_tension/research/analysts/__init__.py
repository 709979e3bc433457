"""Five more networks for the analysis, each fitted without some composers, so that none is tested on its own.

All five were fitted without the held-out jazz charts too. `benchmarks/analysts.py` makes them.
"""

import re
from functools import cache, partial
from pathlib import Path

import numpy as np

from harmonic_tension.music.analysis.network import FORMAT, Network
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.tension.scorers import Scorer
from harmonic_tension.training.corpus.pieces import Piece

# Those whom the shipped network was fitted to, as patterns for the names of their files and folders.
_COMPOSERS = {
    "J. S. Bach": "bach|bwv",
    "Scarlatti": "scarlatti",
    "C. P. E. Bach": "c.?p.?e.{0,2}bach",
    "Koželuh": "ko[zž]eluc?h",
    "Mozart": "mozart",
    "Schubert": "schubert",
    "Chopin": "chopin",
    "R. Schumann": "schumann",
    "Liszt": "liszt",
    "C. Schumann": "(?:clara|(?<![a-z])c).{0,2}schumann",
    "Dvořák": "dvo[rř][aá]k",
    "Rachmaninoff": "rachmanino",
    "Medtner": "medtner",
}
_ANY_COMPOSER = re.compile("|".join(f"({pattern})" for pattern in _COMPOSERS.values()), re.IGNORECASE)
# The composers are in order of birth, so each fold leaves out some of every period.
FOLDS = [list(_COMPOSERS)[first::5] for first in range(5)]


def held_out_tension(scorer: Scorer, piece: Piece) -> np.ndarray:
    """Each unit's tension. A model that needs an analysis gets the held-out one."""
    return scorer.profile(piece.units, partial(held_out_analysis, piece)).tension


def held_out_analysis(piece: Piece) -> Analysis:
    """A piece's analysis, by a network that was fitted to nothing by its composer."""
    if composer := composer_of(piece):
        return piece.analysis(network_without(composer))
    return piece.analysis(_network(0) if piece.style == "jazz" else None)


def composer_of(piece: Piece) -> str | None:
    """The composer who is named last in a piece's path, if the shipped network knows that composer."""
    named = list(_ANY_COMPOSER.finditer(str(piece.path.resolve() if piece.path else piece.name)))
    if not named:
        return None
    pairs = zip(_COMPOSERS, named[-1].groups(), strict=True)
    return next(composer for composer, text in pairs if text)


def network_without(composer: str) -> Network:
    return _network(next(fold for fold, left_out in enumerate(FOLDS) if composer in left_out))


def weights_path(fold: int) -> Path:
    return Path(__file__).with_name(f"fold-{fold + 1}.npz")


@cache
def _network(fold: int) -> Network:
    with FORMAT.open(weights_path(fold)) as (_, weights):
        return Network(weights)
