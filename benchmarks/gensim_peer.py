"""The same training in gensim."""

from collections.abc import Sequence

import numpy as np
from gensim.models import Word2Vec

from harmonic_tension.music.chords.types import transpose
from harmonic_tension.tension.vectors.table import TableVectors
from harmonic_tension.training.corpus.pieces import Piece

Sentences = list[list[str]]


def sentences_of(pieces: Sequence[Piece]) -> Sentences:
    """Every piece in the 12 keys, in memory and shuffled, which is gensim's best case."""
    words = np.array([str(chord_type) for chord_type in range(12 << 12)], dtype=object)
    moved = [words[transpose(piece.types, shift)].tolist() for piece in pieces for shift in range(-5, 7)]
    return [moved[index] for index in np.random.default_rng(0).permutation(len(moved))]


def train_gensim(sentences: Sentences, objective: str = "negative", seed: int = 0) -> TableVectors:
    trained = Word2Vec(
        sentences,
        vector_size=120,
        window=6,
        min_count=1,
        alpha=0.05,
        min_alpha=5e-6,
        hs=int(objective != "negative"),
        negative=0 if objective == "hierarchical" else 5,
        workers=2,
        seed=seed,
    ).wv
    types = np.array(trained.index_to_key, dtype=np.int64)
    return TableVectors("bass_and_set", np.sort(types), trained.vectors[np.argsort(types)])
