"""The analysis beside the DCML's analysts and Isophonics's keys, with music21's floating key as the peer.

Run analysts.py first: each composer is measured with the network that was fitted to the others.
--data-root holds isophonics too. music21 takes seconds a piece, so it gets every fourth.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
from analysts import FOLDER, data_folder, labelled_corpora
from harness import arguments, race, show
from music21 import chord, stream
from music21.analysis.floatingKey import KeyAnalyzer

from harmonic_tension.formats import read
from harmonic_tension.music.analysis import Analysis, analyse
from harmonic_tension.music.analysis.network import FORMAT, Network
from harmonic_tension.music.analysis.vocabulary import CADENCES, key_on
from harmonic_tension.music.chords.symbols import root_of
from harmonic_tension.music.chords.types import chord_types, set_of
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units, expand
from harmonic_tension.training.analyst.labels import LabelledPiece

NEAR = 1  # quarter notes, for a cadence to count as found
PEER_STRIDE = 4
KINDS = CADENCES[1:]


def overlaps(piece: LabelledPiece, onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The labelled time, cut at every change: each slice's length, its label, and its place in `onsets`."""
    theirs = piece.labels["onset"]
    cuts = np.unique([*theirs, *onsets[onsets > theirs[0]], piece.units.end / piece.units.resolution])
    starts = cuts[:-1]
    return np.diff(cuts), piece.labels[latest_at(theirs, starts)], latest_at(onsets, starts).clip(min=0)


def key_tally(piece: LabelledPiece, onsets: np.ndarray, keys: np.ndarray) -> Counter:
    lengths, labels, ours = overlaps(piece, onsets)
    return Counter(
        time=lengths.sum(),
        key=lengths @ (keys[ours] == labels["key"]),
        changes=np.count_nonzero(np.diff(keys)),
        their_changes=np.count_nonzero(np.diff(piece.labels["key"])),
    )


def tally(piece: LabelledPiece, network: Network | None = None) -> Counter:
    """A chord is right only with exactly the analyst's pitch classes, suspensions and all."""
    found = analyse(piece.units, network=network)
    onsets = found.edges / piece.units.resolution
    lengths, labels, ours = overlaps(piece, onsets)
    types = chord_types(replace(piece.units, rows=found.rows))[ours]
    is_all_right = (types == labels["type"]) & (found.keys[ours] == labels["key"])
    chords = Counter(chord=lengths @ (set_of(types) == set_of(labels["type"])), all=lengths @ is_all_right)
    return key_tally(piece, onsets, found.keys) + chords + cadence_tally(piece, found)


def cadence_tally(piece: LabelledPiece, found: Analysis) -> Counter:
    """Each found cadence can match one label. A piece with no cadence labels is not judged."""
    counts = Counter()
    if piece.arrivals is None:
        return counts
    onsets = piece.units.onset
    for kind in KINDS:
        theirs = piece.arrivals["onset"][piece.arrivals["cadence"] == CADENCES.index(kind)]
        ours = [onsets[unit] for unit, found_kind in found.cadences.items() if found_kind == kind]
        counts[f"{kind}s"] = len(theirs) + len(ours)
        for time in theirs:
            if near := [onset for onset in ours if abs(onset - time) <= NEAR]:
                ours.remove(near[0])
                counts[f"{kind} hits"] += 1
    return counts


def f1(counts: Counter, kind: str) -> float:
    return 2 * counts[f"{kind} hits"] / max(counts[f"{kind}s"], 1)


def as_stream(units: Units) -> tuple[stream.Part, np.ndarray]:
    """And the onset of each of its measures."""
    bar_of_unit = latest_at(units.bars["start"], units.rows["onset"])
    bars, measure_of_unit = np.unique(bar_of_unit, return_inverse=True)
    measures = [stream.Measure(number=number) for number in range(len(bars))]
    for number, pitches, length in zip(measure_of_unit, units.pitches, units.duration.tolist(), strict=True):
        measures[number].append(chord.Chord(pitches, quarterLength=length))
    part = stream.Part()
    part.append(measures)
    return part, units.bars["start"][bars] / units.resolution


def peer_tally(piece: LabelledPiece) -> Counter:
    part, onsets = as_stream(piece.units)
    keys = [key_on(key.tonic.pitchClass, key.mode == "minor") for key in KeyAnalyzer(part).run()]
    return key_tally(piece, onsets, np.array(keys))


def song_tally(labels: Path) -> Counter:
    """Seconds on the right tonic, and whether the tonic that lasts longest is the right one."""
    score = read(labels)
    found = analyse(expand(score), score.labels)
    edges = np.array([0, *(found.edges[1:] / score.resolution), np.inf])
    seconds = np.zeros((12, 12))  # by our tonic, and theirs
    for line in labels.with_suffix(".keys").read_text().splitlines():
        start, stop, key = line.split()
        if key != "N":
            np.add.at(
                seconds, (found.keys % 12, root_of(key)), np.diff(edges.clip(float(start), float(stop)))
            )
    has_right_home = seconds.sum(axis=1).argmax() == seconds.sum(axis=0).argmax()
    return Counter(time=seconds.sum(), tonic=seconds.trace(), songs=1, homes=int(has_right_home))


def key_figures(counts: Counter) -> list[float]:
    return [counts["key"] / counts["time"], counts["changes"] / counts["their_changes"]]


def print_row(name: str, tallies: list[Counter]) -> None:
    counts = sum(tallies, Counter())
    chords = [counts["chord"] / counts["time"], counts["all"] / counts["time"]]
    values = [*key_figures(counts), *chords, *(f1(counts, kind) for kind in KINDS)]
    print(f"{name:28}" + "".join(f"{value:10.3f}" for value in values), flush=True)


def main() -> None:
    options = arguments(__doc__)
    corpora = labelled_corpora(options.data_root)
    headings = ["key", "changes", "chord", "all three", *KINDS]
    print(f"{'':28}" + "".join(f"{heading:>10}" for heading in headings))
    ours = []
    for name, pieces in corpora.items():
        with FORMAT.open(FOLDER / f"{name}.npz") as (_, weights):
            network = Network(weights)
        tallies = [tally(piece, network) for piece in pieces]
        print_row(name, tallies)
        ours += tallies
    print_row("together", ours)

    sample = [piece for pieces in corpora.values() for piece in pieces][::PEER_STRIDE]
    peer = joblib.Parallel(-1)(map(joblib.delayed(peer_tally), sample))
    print(f"\nKeys of {len(sample)} of those pieces")
    for name, tallies in (("music21", peer), ("ours", ours[::PEER_STRIDE])):
        print(
            "  {:10}{:8.3f}, with {:.2f} times the changes".format(
                name, *key_figures(sum(tallies, Counter()))
            )
        )

    songs = sum(map(song_tally, sorted(data_folder(options.data_root).glob("isophonics/*.lab"))), Counter())
    print(f"\nIsophonics: the tonic for {songs['tonic'] / songs['time']:.3f} of the time", end="; ")
    print(f"the main tonic in {songs['homes'] / songs['songs']:.3f} of {songs['songs']} songs")

    sonatas = sorted((piece.units for piece in corpora["dcml-mozart-sonatas"]), key=len)
    for title, units in (("median", sonatas[len(sonatas) // 2]), ("longest", sonatas[-1])):
        part, _ = as_stream(units)
        runners = {
            "music21, keys alone": lambda part=part: KeyAnalyzer(part).run(),
            "keys, harmonies and cadences": lambda units=units: analyse(units),
        }
        show(f"Mozart's {title} movement, {len(units):,} units", race(runners, options.repeats))


if __name__ == "__main__":
    main()
