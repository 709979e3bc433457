"""How much of the time a found harmony has exactly the pitch classes that the DCML's analysts gave.

--data-root holds dcml-mozart-sonatas, and any other DCML corpora in folders named dcml-*.
With --fit, the finder's weights are searched for on every third piece, and printed.
"""

import re
import sys
from pathlib import Path

import numpy as np
from harness import arguments

from harmonic_tension.cadences.dcml import analysed_pieces
from harmonic_tension.chords.harmonies import find_harmonies
from harmonic_tension.chords.harmonies.weights import Weights
from harmonic_tension.chords.types import chord_types, set_of, type_of
from harmonic_tension.datasets import MOZART_SONATAS
from harmonic_tension.notes.pitches import STEPS
from harmonic_tension.notes.times import latest_at
from harmonic_tension.units import Units

NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII")
SCALES = {False: (0, 2, 4, 5, 7, 9, 11), True: (0, 2, 3, 5, 7, 8, 10)}

Analysed = tuple[Units, np.ndarray, np.ndarray]  # the labels' onsets, and their pitch-class sets


def tonic_of(global_key: str, local_key: str) -> int:
    tonic = STEPS[global_key[0].upper()] + global_key.count("#") - global_key[1:].count("b")
    is_minor = global_key[0].islower()
    for numeral in reversed(local_key.split("/")):
        bare = numeral.lstrip("#b")
        tonic += SCALES[is_minor][NUMERALS.index(bare.upper())] + numeral.count("#") - numeral.count("b")
        is_minor = bare.islower()
    return tonic


def analyses(folder: Path) -> list[Analysed]:
    found = []
    for piece, labels in analysed_pieces(folder):
        onsets, sets = [], []
        for onset, row in labels:
            if row.cells["chord"]:
                fifths = re.findall(r"-?\d+", f"{row.cells['chord_tones']} {row.cells['added_tones']}")
                tonic = tonic_of(row.cells["globalkey"], row.cells["localkey"])
                onsets.append(float(onset))
                classes = [tonic + 7 * int(place) for place in fifths]
                sets.append(set_of(np.array(type_of(classes))) if classes else 0)
        if onsets:
            found.append((piece.units, np.array(onsets), np.array(sets)))
    return found


def agreement(pieces: list[Analysed], weights: Weights | None) -> float:
    """Over all the time that has a chord label. With no weights, each unit is taken for a harmony."""
    agreed = total = 0.0
    for units, onsets, sets in pieces:
        ours = Units(find_harmonies(units, weights).rows, units.bars, units.resolution) if weights else units
        cuts = np.unique([*onsets, *ours.onset[ours.onset > onsets[0]], units.end / units.resolution])
        theirs = sets[latest_at(onsets, cuts[:-1])]
        found = set_of(chord_types(ours))[latest_at(ours.onset, cuts[:-1])]
        agreed += np.diff(cuts) @ (found == theirs)
        total += np.diff(cuts) @ (theirs > 0)
    return agreed / total


def fit(corpora: list[list[Analysed]], rounds: int = 30, size: int = 24) -> Weights:
    """An evolution strategy, from the present weights. Each round draws its own few pieces."""
    random = np.random.default_rng(0)
    centre = np.array(Weights())
    for done in range(rounds):
        drawn = [[pieces[at] for at in random.permutation(len(pieces))[:6]] for pieces in corpora]
        steps = (
            random.normal(size=(size // 2, len(centre)))
            * (0.08 + 0.1 * abs(centre))
            * (1 - done / rounds / 2)
        )
        trials = centre + np.vstack([steps, -steps])
        scores = [np.mean([agreement(pieces, Weights(*trial)) for pieces in drawn]) for trial in trials]
        centre = trials[np.argsort(scores)[-size // 4 :]].mean(axis=0)
    return Weights(*centre.round(2).tolist())


def main() -> None:
    options = arguments(__doc__, "--fit")
    root = MOZART_SONATAS.fetch(options.data_root)[0].parents[2]
    corpora = {folder.name: analyses(folder) for folder in sorted(root.glob("dcml-*"))}
    weights = Weights()
    if options.fit:
        weights = fit([pieces[::3] for pieces in corpora.values()])
        print(weights, file=sys.stderr)
    print(f"{'':28}{'units':>8}{'harmonies':>11}{'not fitted on':>15}")
    rest = {name: [piece for at, piece in enumerate(pieces) if at % 3] for name, pieces in corpora.items()}
    for group in (corpora, rest):
        group["together"] = [piece for pieces in group.values() for piece in pieces]
    for name, pieces in corpora.items():
        shares = agreement(pieces, None), agreement(pieces, weights), agreement(rest[name], weights)
        print("{:28}{:8.1%}{:11.1%}{:15.1%}".format(name, *shares))


if __name__ == "__main__":
    main()
