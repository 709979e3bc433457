"""Precision and recall of the rule-derived cadences, on the two sets that people labelled."""

from harness import arguments

from harmonic_tension.cadences.dcml import sonata_cadences
from harmonic_tension.cadences.haydn import haydn_cadences
from harmonic_tension.cadences.labels import CATEGORIES
from harmonic_tension.cadences.rules import rule_cadences
from harmonic_tension.corpus.collections import paper
from harmonic_tension.corpus.pieces import Corpus


def main() -> None:
    root = arguments(__doc__).data_root
    for name, labelled in (("Haydn", haydn_cadences(paper(root), root)), ("Mozart", sonata_cadences(root))):
        # Only the Haydn expositions are labelled, so nothing after a movement's last label is judged.
        ends = {cadence.piece: cadence.unit for cadence in sorted(labelled.items)}
        ruled = rule_cadences(Corpus(name, labelled.annotated)).items
        for category in CATEGORIES:
            true = {cadence for cadence in labelled.items if cadence.category == category}
            found = {
                cadence
                for cadence in ruled
                if cadence.category == category and cadence.unit <= ends[cadence.piece]
            }
            hits = len(true & found)
            precision, recall = hits / max(len(found), 1), hits / len(true)
            print(
                f"{name:<8}{category:<5}found {len(found):4}  precision {precision:.2f}  recall {recall:.2f}"
            )


if __name__ == "__main__":
    main()
