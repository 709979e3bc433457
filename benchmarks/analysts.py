"""Fits the analysis's network five times, each without some composers. It takes 90 minutes on 2 cores.

--data-root holds hcorp, and the DCML corpora in folders named as below. The networks replace those in
research/analysts, by which analysis.py and the yardstick measure. With --ship, one is also fitted to every
composer, and replaces the analysis's own.
"""

from pathlib import Path

import joblib
from harness import arguments

from harmonic_tension.music.analysis.network import FORMAT, SHIPPED_WEIGHTS
from harmonic_tension.research.analysts import FOLDS, weights_path
from harmonic_tension.system.downloads import MOZART_SONATAS
from harmonic_tension.training.analyst.labels import LabelledPiece, dcml_analyses
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.corpus.styles import chord_lists, held_out_tenth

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

Composers = dict[str, list[LabelledPiece]]


def data_folder(root: Path | None) -> Path:
    return MOZART_SONATAS.fetch(root)[0].parents[2]


def labelled_pieces(root: Path | None) -> Composers:
    return {
        composer: [piece for name in names for piece in dcml_analyses(data_folder(root) / name)]
        for composer, names in CORPORA.items()
    }


def weights_without(left_out: list[str]) -> Path:
    return weights_path(FOLDS.index(left_out)) if left_out else SHIPPED_WEIGHTS


def fit(composers: Composers, left_out: list[str], jazz: list[Piece]) -> None:
    from harmonic_tension.training.analyst.fit import fit_network

    kept = [composer for composer in composers if composer not in left_out]
    if left_out:
        jazz = [chart for chart, is_held in zip(jazz, held_out_tenth(jazz), strict=True) if not is_held]
    weights = fit_network([composers[composer] for composer in kept], jazz)
    corpora = [name for composer in kept for name in CORPORA[composer]]
    FORMAT.save(weights_without(left_out), {"corpora": corpora, "terms": TERMS}, weights)
    print(f"wrote {weights_without(left_out)}", flush=True)


def main() -> None:
    options = arguments(__doc__, "--ship")
    composers = labelled_pieces(options.data_root)
    jazz, _ = chord_lists(options.data_root)
    jobs = [[], *FOLDS] if options.ship else FOLDS
    joblib.Parallel(-1)(joblib.delayed(fit)(composers, left_out, jazz) for left_out in jobs)


if __name__ == "__main__":
    main()
