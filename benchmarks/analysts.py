"""Fits the analysis's network once for each composer, without them. It takes about an hour on 2 cores.

--data-root holds hcorp, and the DCML corpora in folders named dcml-*. The networks go to outputs/analysts,
for analysis.py to measure. With --ship, one is first fitted to every composer, and replaces the package's.
"""

from pathlib import Path

import joblib
from harness import arguments

from harmonic_tension.music.analysis.network import FORMAT, SHIPPED_WEIGHTS
from harmonic_tension.system.downloads import MOZART_SONATAS
from harmonic_tension.training.analyst.labels import LabelledPiece, dcml_analyses
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.corpus.styles import chord_lists

FOLDER = Path("outputs/analysts")
TERMS = (
    "Fitted to DCML corpora (CC BY-NC-SA 4.0) and to the iRb jazz charts in hcorp (CC0, for research). "
    "See docs/analysis.md."
)

Corpora = dict[str, list[LabelledPiece]]


def data_folder(root: Path | None) -> Path:
    return MOZART_SONATAS.fetch(root)[0].parents[2]


def labelled_corpora(root: Path | None) -> Corpora:
    return {folder.name: dcml_analyses(folder) for folder in sorted(data_folder(root).glob("dcml-*"))}


def fit(corpora: Corpora, left_out: str | None, jazz: list[Piece]) -> None:
    from harmonic_tension.training.analyst.fit import fit_network

    names = [name for name in corpora if name != left_out]
    weights = fit_network([piece for name in names for piece in corpora[name]], jazz)
    path = FOLDER / f"{left_out}.npz" if left_out else SHIPPED_WEIGHTS
    FORMAT.save(path, {"corpora": names, "terms": TERMS}, weights)
    print(f"wrote {path}", flush=True)


def main() -> None:
    options = arguments(__doc__, "--ship")
    corpora = labelled_corpora(options.data_root)
    jazz, _ = chord_lists(options.data_root)
    FOLDER.mkdir(parents=True, exist_ok=True)
    jobs = [None, *corpora] if options.ship else list(corpora)
    joblib.Parallel(-1)(joblib.delayed(fit)(corpora, left_out, jazz) for left_out in jobs)


if __name__ == "__main__":
    main()
