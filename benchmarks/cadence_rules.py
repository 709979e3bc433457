"""Precision and recall of the cadences that we give unlabelled music, on two sets that people labelled."""

from collections.abc import Callable

from harness import arguments

from harmonic_tension.research.cadence_labels.dcml import sonata_cadences
from harmonic_tension.research.cadence_labels.found import found_cadences
from harmonic_tension.research.cadence_labels.haydn import haydn_cadences
from harmonic_tension.research.cadence_labels.labels import CATEGORIES, Cadences
from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.training.corpus.collections import paper
from harmonic_tension.training.corpus.pieces import Corpus


def judge(name: str, labelled: Cadences, finder: Callable[[Corpus], Cadences]) -> None:
    # Only the Haydn expositions are labelled, so nothing after a movement's last label is judged.
    ends = {cadence.piece: cadence.unit for cadence in sorted(labelled.items)}
    ours = finder(Corpus(name, labelled.annotated)).items
    for category in CATEGORIES:
        true = {cadence for cadence in labelled.items if cadence.category == category}
        found = {
            cadence
            for cadence in ours
            if cadence.category == category and cadence.unit <= ends[cadence.piece]
        }
        hits = len(true & found)
        precision = hits / max(len(found), 1)
        recall = hits / len(true)
        print(f"{name:<16}{category:<5}found {len(found):4}  precision {precision:.2f}  recall {recall:.2f}")


def main() -> None:
    """The analysis was fitted to Mozart's sonatas, so only the rules are judged on those."""
    root = arguments(__doc__).data_root
    haydn = haydn_cadences(paper(root), root)
    judge("Haydn, found", haydn, found_cadences)
    judge("Haydn, rules", haydn, rule_cadences)
    judge("Mozart, rules", sonata_cadences(root), rule_cadences)


if __name__ == "__main__":
    main()
