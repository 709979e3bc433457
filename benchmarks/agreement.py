"""Per-unit tension beside gensim's, for each objective and both updates."""

import time

import numpy as np
from gensim_peer import sentences_of, train_gensim
from harness import arguments

from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.scorers.distance import DistanceScorer
from harmonic_tension.tension.vectors import Vectors
from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.recipe import OBJECTIVES, ModelSettings, Recipe, TrainerSettings
from harmonic_tension.training.word2vec.fit import fit


def main() -> None:
    pieces = paper(arguments(__doc__).data_root).pieces
    sentences = sentences_of(pieces)

    def tension(vectors: Vectors) -> np.ndarray:
        curves = DistanceScorer(vectors, Formula()).distances([piece.units for piece in pieces])
        return np.concatenate([curve[1:] for curve in curves])

    for objective in OBJECTIVES:
        reference = tension(train_gensim(sentences, objective))
        for name in ("gensim, another seed", "kernel", "batched"):
            started = time.perf_counter()
            if name.startswith("gensim"):
                vectors: Vectors = train_gensim(sentences, objective, seed=1)
            else:
                vectors = fit(
                    pieces, Recipe(ModelSettings(objective=objective), TrainerSettings(update=name))
                )
            seconds = time.perf_counter() - started
            r = np.corrcoef(reference, tension(vectors))[0, 1]
            print(f"{objective:<14}{name:<22}r = {r:.4f}{seconds:8.1f} s", flush=True)


if __name__ == "__main__":
    main()
