"""Fits the analysis's network five times, each without some composers. It takes 90 minutes on 2 cores.

--data-root holds hcorp, and the DCML corpora in folders named as below. The networks go to outputs/analysts,
for analysis.py to measure. With --ship, one is also fitted to every composer, and replaces the package's.
"""

from pathlib import Path

import joblib
from harness import arguments

from harmonic_tension.music.analysis.network import FORMAT, SHIPPED_WEIGHTS, Network
from harmonic_tension.system.downloads import MOZART_SONATAS
from harmonic_tension.training.analyst.labels import LabelledPiece, dcml_analyses
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.corpus.styles import chord_lists

FOLDER = Path("outputs/analysts")
TERMS = (
    "Fitted to DCML corpora (CC BY-NC-SA 4.0) and to the iRb jazz charts in hcorp (CC0, for research). "
    "See docs/analysis.md."
)
CORPORA = {
    "J. S. Bach": ["dcml-bach-suites"],
    "Scarlatti": ["dcml-scarlatti-sonatas"],
    "C. P. E. Bach": ["dcml-cpe-bach-keyboard"],
    "Koželuh": ["dcml-kozeluh-sonatas"],
    "Mozart": ["dcml-mozart-sonatas"],
    "Schubert": ["dcml-schubert-winterreise"],
    "Chopin": ["dcml-chopin-mazurkas"],
    "R. Schumann": ["dcml-schumann-kinderszenen", "dcml-schumann-liederkreis"],
    "Liszt": ["dcml-liszt-pelerinage"],
    "C. Schumann": ["dcml-clara-schumann-lieder"],
    "Dvořák": ["dcml-dvorak-silhouettes"],
    "Rachmaninoff": ["dcml-rachmaninoff-piano"],
    "Medtner": ["dcml-medtner-tales"],
}
# The composers are in order of birth, so each fold leaves out some of every period.
FOLDS = [list(CORPORA)[first::5] for first in range(5)]

Composers = dict[str, list[LabelledPiece]]


def data_folder(root: Path | None) -> Path:
    return MOZART_SONATAS.fetch(root)[0].parents[2]


def labelled_pieces(root: Path | None) -> Composers:
    return {
        composer: [piece for name in names for piece in dcml_analyses(data_folder(root) / name)]
        for composer, names in CORPORA.items()
    }


def weights_without(left_out: list[str]) -> Path:
    return FOLDER / f"fold-{FOLDS.index(left_out) + 1}.npz" if left_out else SHIPPED_WEIGHTS


def network_without(composer: str) -> Network:
    """The network that was fitted without any of this composer's music."""
    [left_out] = [fold for fold in FOLDS if composer in fold]
    with FORMAT.open(weights_without(left_out)) as (_, weights):
        return Network(weights)


def fit(composers: Composers, left_out: list[str], jazz: list[Piece]) -> None:
    from harmonic_tension.training.analyst.fit import fit_network

    kept = [composer for composer in composers if composer not in left_out]
    weights = fit_network([composers[composer] for composer in kept], jazz)
    corpora = [name for composer in kept for name in CORPORA[composer]]
    FORMAT.save(weights_without(left_out), {"corpora": corpora, "terms": TERMS}, weights)
    print(f"wrote {weights_without(left_out)}", flush=True)


def main() -> None:
    options = arguments(__doc__, "--ship")
    composers = labelled_pieces(options.data_root)
    jazz, _ = chord_lists(options.data_root)
    FOLDER.mkdir(parents=True, exist_ok=True)
    jobs = [[], *FOLDS] if options.ship else FOLDS
    joblib.Parallel(-1)(joblib.delayed(fit)(composers, left_out, jazz) for left_out in jobs)


if __name__ == "__main__":
    main()
