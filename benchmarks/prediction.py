"""The listener's held-out loss for the next chord, beside a Kneser-Ney trigram with a cache.

The trigram predicts a chord's shape and its bass's move, so it too is the same in every key. One is counted
for each style and one for all. The cache is a trigram of the piece so far, in its own key. They are mixed
with weights fitted to the held-out pieces themselves, which favours them.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from harness import arguments

import harmonic_tension as ht
from harmonic_tension.music.chords.types import bass_of, shape_of
from harmonic_tension.research.cadence_labels.haydn import annotated_quartets
from harmonic_tension.tension.model import scorer_of
from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.corpus.pieces import Piece
from harmonic_tension.training.corpus.styles import styles

DISCOUNT, TYPES = 0.85, 12 * 2048


def events(piece: Piece) -> list[tuple[list[tuple], tuple]]:
    """For each chord but the first: its contexts from shortest to longest, and its shape and move."""
    shapes, moves = (
        shape_of(piece.changes).tolist(),
        (np.diff(bass_of(piece.changes), prepend=0) % 12).tolist(),
    )
    return [
        (
            [
                (),
                (shapes[at - 1],),
                (shapes[at - 1], *((moves[at - 1], shapes[at - 2]) if at > 1 else (-1, -1))),
            ],
            (shapes[at], moves[at]),
        )
        for at in range(1, len(shapes))
    ]


class KneserNey:
    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.counts: dict[tuple, Counter] = defaultdict(Counter)
        for contexts, chord in (event for piece in pieces for event in events(piece)):
            for context in reversed(contexts):  # a shorter context counts the longer ones, not the events
                self.counts[context][chord] += 1
                if self.counts[context][chord] > 1:
                    break
        self.totals = {context: followers.total() for context, followers in self.counts.items()}

    def chance(self, contexts: list[tuple], chord: tuple) -> float:
        chance = 1 / TYPES
        for context in contexts:
            if seen := self.counts.get(context):
                chance = (max(seen[chord] - DISCOUNT, 0) + DISCOUNT * len(seen) * chance) / self.totals[
                    context
                ]
        return chance


def cached(piece: Piece) -> list[list[float]]:
    """Each chord's share of what followed the same 0, 1 and 2 chords earlier, or NaN if nothing did."""
    chords, counts, shares = piece.changes.tolist(), defaultdict(Counter), []
    for at, chord in enumerate(chords):
        seen = [counts[order, *chords[max(at - order, 0) : at]] for order in range(3)]
        shares.append([followers[chord] / followers.total() if followers else np.nan for followers in seen])
        for followers in seen:
            followers[chord] += 1
    return shares[1:]


def mixed_loss(chances: np.ndarray) -> float:
    """By EM, with weights of their own for each number of the cache's orders that have seen anything."""
    losses = []
    for orders in np.unique(available := (~np.isnan(chances)).sum(axis=1)):
        known, weights = chances[available == orders, :orders], np.full(orders, 1 / orders)
        for _ in range(200):
            weights = (weights * known / (known @ weights)[:, None]).mean(axis=0)
        losses.append(-np.log(known @ weights))
    return np.concatenate(losses).mean()


def main() -> None:
    root = arguments(__doc__).data_root
    quartets, listener = paper(root), scorer_of(ht.load("listener"))
    corpus = styles(annotated_quartets(quartets), quartets, root)
    pooled = KneserNey(corpus.pieces)
    print(f"{'nats a chord':12}{'trigram':>10}{'with cache':>12}{'listener':>10}")
    for style in dict.fromkeys(piece.style for piece in corpus.held_out):
        of_style = KneserNey([piece for piece in corpus.pieces if piece.style == style])
        held_out = [piece for piece in corpus.held_out if piece.style == style]
        chances = np.array(
            [
                [of_style.chance(*event), pooled.chance(*event), *shares]
                for piece in held_out
                for event, shares in zip(events(piece), cached(piece), strict=True)
            ]
        )
        ours = np.concatenate([listener.follow(piece.changes)[0][1:] for piece in held_out]).mean()
        print(f"{style:12}{mixed_loss(chances[:, :2]):10.3f}{mixed_loss(chances):12.3f}{ours:10.3f}")


if __name__ == "__main__":
    main()
