"""Key finding: each harmony's local key. A modulation must last to be worth its cost."""

import numpy as np

from harmonic_tension.music.analysis.cells import Cells
from harmonic_tension.music.analysis.harmonies import Harmonies
from harmonic_tension.music.analysis.network import LogProbs, Network
from harmonic_tension.music.analysis.viterbi import viterbi_path
from harmonic_tension.music.analysis.vocabulary import HC, IAC, PAC
from harmonic_tension.music.chords.key_names import USUAL_SIGNATURES

# How often each degree is heard, in major and in minor: Temperley's counts in the Kostka-Payne corpus.
_PROFILES = (
    (0.748, 0.060, 0.488, 0.082, 0.670, 0.460, 0.096, 0.715, 0.104, 0.366, 0.057, 0.400),
    (0.712, 0.084, 0.474, 0.618, 0.049, 0.460, 0.105, 0.747, 0.404, 0.067, 0.133, 0.330),
)
_NOTE_ODDS = np.log([np.roll(profile, tonic) / sum(profile) for profile in _PROFILES for tonic in range(12)])

# Beside the network's log odds for a beat.
_MODULATION_COST = 20.0
_CADENCE_DISCOUNT = 12.0  # off that cost, as a new key often starts with a new phrase
_NOTES_WEIGHT = 2.0
_SIGNATURE_WEIGHT = 0.25  # more would hide modulations, which mostly keep the signature
_FINAL_WEIGHT = 300.0  # over the whole of a tune
_MOST_FINAL_WEIGHT = 3.0  # in one cell

_LEAST_SINGLE_NOTES = 0.9  # of a tune's units


def find_keys(cells: Cells, log_probs: LogProbs, harmonies: Harmonies, network: Network) -> np.ndarray:
    """Each harmony's key, from the network and from key profiles, which steady it in unknown styles."""
    by_network = _mean_of_two_views(cells, log_probs, harmonies, network)
    by_profiles = _NOTES_WEIGHT * cells.chroma @ _NOTE_ODDS.T
    by_signature = _SIGNATURE_WEIGHT * _have_the_signature(cells)
    of_cells = by_network + by_profiles + _pull_of_the_final(cells) + by_signature
    scores = np.add.reduceat(of_cells * np.sqrt(cells.beats)[:, None], harmonies.firsts)
    return viterbi_path(scores, _modulation_costs(log_probs, harmonies))


def _mean_of_two_views(
    cells: Cells, log_probs: LogProbs, harmonies: Harmonies, network: Network
) -> np.ndarray:
    """Each cell's key log probabilities: the mean of those from the notes and from the chords alone."""
    if cells.are_symbols:
        return log_probs.key
    of_chords = network.hear(harmonies.as_symbols(cells)).key
    lengths = np.diff(harmonies.firsts, append=len(cells))
    return np.asarray((log_probs.key + np.repeat(of_chords, lengths, axis=0)) / 2)


def _modulation_costs(log_probs: LogProbs, harmonies: Harmonies) -> np.ndarray:
    """The cost of a change of key at each harmony, which is less if the one before it ends a phrase."""
    of_cells = np.exp(log_probs.cadence[:, [PAC, IAC, HC]]).sum(axis=1)
    closes = np.add.reduceat(of_cells, harmonies.firsts).clip(max=1)
    return _MODULATION_COST - _CADENCE_DISCOUNT * np.append(0, closes[:-1])


def _have_the_signature(cells: Cells) -> np.ndarray:
    """Whether each key has the key signature in each cell, as (cells, 24)."""
    sharps = cells.units.notation.signatures_at(cells.units.onset[cells.firsts])
    return np.asarray(sharps[:, None] % 12 == USUAL_SIGNATURES % 12)


def _pull_of_the_final(cells: Cells) -> np.ndarray:
    """A bonus for the keys on a bare tune's last note, which alone tells a mode from its relative."""
    is_tune = np.mean(cells.units.sounding.sum(axis=1) == 1) >= _LEAST_SINGLE_NOTES
    if not is_tune:
        return np.zeros(24)
    is_on_final = np.arange(24) % 12 == cells.units.lowest[-1] % 12
    return np.asarray(is_on_final * min(_FINAL_WEIGHT / len(cells), _MOST_FINAL_WEIGHT))
