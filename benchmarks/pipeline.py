"""Reading the corpus and rerunning the paper from cold caches, beside music21 and gensim."""

import os
import sys
import tempfile
import warnings
from pathlib import Path

from gensim_peer import sentences_of, train_gensim
from harness import arguments, race, show, watch
from music21 import converter

from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.corpus.folds import assign_folds, split

READ = """
import pathlib, sys
from harmonic_tension.training.corpus.collections import paper
paper(pathlib.Path(sys.argv[1]))
"""


def cold(*words: str) -> tuple[float, float]:
    """A whole process with no parsed scores, no folds and no compiled kernel. {} is a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        caches = {"HARMONIC_TENSION_CACHE": scratch, "NUMBA_CACHE_DIR": scratch}
        return watch([sys.executable, *(word.replace("{}", scratch) for word in words)], os.environ | caches)


def main() -> None:
    root = arguments(__doc__).data_root
    pieces = paper(root).pieces
    root = (root or cache_folder("data")).resolve()
    folds = assign_folds(pieces, 10, seed=0)

    def parse() -> None:
        with warnings.catch_warnings(action="ignore"):
            for piece in pieces:
                converter.parse(piece.path, forceSource=True, storePickle=False)

    def train_folds() -> None:
        for fold in range(10):
            training, _ = split(pieces, folds, fold)
            train_gensim(sentences_of(training))

    parsing, training = race({"music21": parse, "gensim": train_folds}, 1).values()
    show("Reading the corpus", {"music21": parsing, "ours": cold("-c", READ, str(root))[0]})
    script = str(Path(__file__).parents[1] / "evaluate.py")
    seconds, megabytes = cold(script, "data=paper", f"data.root={root}", "hydra.run.dir={}/run")
    show("The whole paper", {"music21, then gensim's 10 folds": parsing + training, "ours": seconds})
    print(f"  our peak memory, all processes together: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
