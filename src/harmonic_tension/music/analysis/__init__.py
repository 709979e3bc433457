"""Harmonic analysis: a piece's keys, its harmonies with their Roman numerals, and its cadences.

Time is cut into cells, and a network gives the probability of each key, chord and cadence in each. Viterbi
paths through those are the harmonies and the keys, and rules name them. It looks ahead, and never at tension.
`given` puts an analyst's own reading in its place.
"""

from collections.abc import Sequence
from functools import partial

from harmonic_tension.music.analysis.cadences import find_cadences
from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.harmonies import found_harmonies, labelled_harmonies, with_pedals
from harmonic_tension.music.analysis.keys import find_keys
from harmonic_tension.music.analysis.network import Network, shipped_network
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.analysis.spelling import named_harmonies
from harmonic_tension.music.notes.times import run_starts
from harmonic_tension.music.units import Units


def analyse(units: Units, symbols: Sequence[str] = (), network: Network | None = None) -> Analysis:
    """Analyse a piece. `symbols` names each unit, if they were written as chords."""
    cells = Cells.of_symbols(units, symbols) if symbols else Cells.of_notes(units)
    network = network or shipped_network()
    log_probs = network.hear(cells)
    segments = labelled_harmonies(cells, symbols) if symbols else found_harmonies(cells, log_probs)
    keys = find_keys(cells, log_probs, segments, network)
    cadences = partial(find_cadences, cells, log_probs.cadence, segments, keys)

    firsts = cells.firsts[segments.firsts]
    chords = segments.chords if symbols else with_pedals(cells, segments, keys)
    harmonies = named_harmonies(units, firsts, chords, keys, symbols)
    # Two chords may read alike, as V and V6 do over a pedal.
    kept = run_starts(harmonies)
    edges = cells.starts[segments.firsts[kept]]
    return Analysis(units, edges, [harmonies[place] for place in kept], cadences, are_symbols=bool(symbols))
