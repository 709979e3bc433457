from dataclasses import replace

import numpy as np
import pytest

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.degrees import RootedChord
from harmonic_tension.music.analysis.harmonies import Harmonies
from harmonic_tension.music.analysis.keys import find_keys
from harmonic_tension.music.analysis.network import LogProbs
from harmonic_tension.music.analysis.vocabulary import CADENCES
from harmonic_tension.music.notes.notation import StaffNotation
from harmonic_tension.music.units import block_chords

C_MAJOR, G_MAJOR = 0, 7
# All twelve notes at once, so that the key profiles favour no key.
CELLS = Cells.of_notes(block_chords([range(60, 72)] * 4))
TRIADS = [RootedChord(root, frozenset({root, root + 4, (root + 7) % 12}), root) for root in (5, 0, 2, 7)]
HARMONIES = Harmonies(np.arange(4), TRIADS)


def answers(odds_for_g, cadence=""):
    """Log probabilities with these odds for G major over C major, and this cadence in the second cell."""
    key = np.full((4, 24), -99.0)
    key[:, C_MAJOR] = 0
    key[:, G_MAJOR] = odds_for_g
    cadences = np.full((4, len(CADENCES)), -99.0)
    cadences[range(4), [0, CADENCES.index(cadence), 0, 0]] = 0
    return LogProbs(key, None, None, cadences)


class Answering:
    def __init__(self, log_probs):
        self.log_probs = log_probs

    def hear(self, cells):
        self.heard = cells
        return self.log_probs


@pytest.mark.parametrize(
    ("cadence", "last"), [("", C_MAJOR), ("DC", C_MAJOR), ("HC", G_MAJOR), ("PAC", G_MAJOR)]
)
def test_a_key_needs_less_evidence_after_the_end_of_a_phrase(cadence, last):
    log_probs = answers([-30, -30, 7, 7], cadence)
    assert find_keys(CELLS, log_probs, HARMONIES, Answering(log_probs)).tolist() == [0, 0, last, last]


def test_the_chords_alone_decide_a_key_that_the_notes_leave_in_doubt():
    network = Answering(answers(5))
    assert find_keys(CELLS, answers(-1), HARMONIES, network).tolist() == [G_MAJOR] * 4
    assert network.heard.are_symbols
    assert network.heard.units.pitches == [(53, 57, 60), (48, 52, 55), (50, 54, 57), (55, 59, 62)]


@pytest.mark.parametrize(
    ("sharps", "odds_for_g", "key"), [(1, -0.1, G_MAJOR), (0, 0.1, C_MAJOR), (0, 1, G_MAJOR)]
)
def test_the_signature_decides_only_a_key_that_is_in_doubt(sharps, odds_for_g, key):
    cells = Cells.of_notes(replace(CELLS.units, notation=StaffNotation(signatures=((0.0, sharps),))))
    log_probs = answers(odds_for_g)
    assert find_keys(cells, log_probs, HARMONIES, Answering(log_probs)).tolist() == [key] * 4
