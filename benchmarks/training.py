"""The whole fit beside gensim's, on the paper's corpus and on 10 copies of it."""

import tracemalloc
from functools import partial

from gensim_peer import sentences_of, train_gensim
from harness import arguments, race, show

from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.recipe import ModelSettings, Recipe, TrainerSettings
from harmonic_tension.training.word2vec.fit import fit

RECIPES = {
    "paper, 1 thread": Recipe(trainer=TrainerSettings(accelerator="cpu")),
    "paper, 2 threads": Recipe(trainer=TrainerSettings(accelerator="cpu", threads=2)),
    "invariant, 1 thread": Recipe(
        ModelSettings("invariant", transpositions=[0]), TrainerSettings(accelerator="cpu")
    ),
}


def main() -> None:
    options = arguments(__doc__)
    pieces = list(paper(options.data_root).pieces)
    for recipe in RECIPES.values():
        fit(pieces[:2], recipe)  # numba compiles once for each installation
    for copies, repeats in ((1, options.repeats), (10, 1)):
        runners = {"gensim, 2 workers": partial(train_gensim, sentences_of(pieces * copies))}
        runners |= {name: partial(fit, pieces * copies, recipe) for name, recipe in RECIPES.items()}
        show(f"{copies} x the corpus", race(runners, repeats))
        tracemalloc.start()
        fit(pieces * copies, RECIPES["paper, 1 thread"])
        print(f"  our peak memory for data: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
