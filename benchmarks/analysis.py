"""The analysis beside the DCML's analysts, those of some Bach chorales, and Isophonics's keys.

Each composer is measured with a network that was fitted without them. --data-root holds the DCML corpora
and isophonics. The peer is music21's floating key, which is slow, so it gets every eighth piece.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import joblib
import numpy as np
from analysts import data_folder, labelled_pieces
from harness import arguments, race, show
from music21 import chord, corpus, stream
from music21.analysis.floatingKey import KeyAnalyzer

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import read
from harmonic_tension.formats.analyses import read_analysis
from harmonic_tension.music.analysis import Analysis, analyse
from harmonic_tension.music.analysis.given import given_analysis
from harmonic_tension.music.analysis.network import Network
from harmonic_tension.music.analysis.vocabulary import CADENCES, key_on
from harmonic_tension.music.chords.symbols import root_of
from harmonic_tension.music.chords.types import chord_types, set_of
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import Units, expand
from harmonic_tension.research.analysts import network_without
from harmonic_tension.training.analyst.augmentation import spelled_from, unspelled
from harmonic_tension.training.analyst.labels import LABEL, UNKNOWN, LabelledPiece

NEAR = 1  # quarter notes, for a cadence to count as found
PEER_STRIDE = 8
ANALYSED_CHORALES = 20
KINDS = CADENCES[1:]
HEADINGS = ("key", "changes", "chord", "all three", "harmonies", *KINDS)
SHARES = ("key", "chord", "all three")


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
    chords.update(harmonies=len(found.edges), their_harmonies=len(piece.labels))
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


def figures(counts: Counter) -> list[float]:
    chords = [counts["chord"] / counts["time"], counts["all"] / counts["time"]]
    harmonies = counts["harmonies"] / counts["their_harmonies"]
    cadences = [f1(counts, kind) if counts[f"{kind}s"] else np.nan for kind in KINDS]
    return [*key_figures(counts), *chords, harmonies, *cadences]


def print_row(name: str, values: Iterable[float]) -> None:
    print(f"{name:28}" + "".join(f"{value:10.3f}" for value in values), flush=True)


def summary(by_composer: Iterable[list[Counter]]) -> np.ndarray:
    """The shares of time as means over the composers, and the other figures over all their pieces."""
    totals = [sum(tallies, Counter()) for tallies in by_composer]
    means = np.mean([figures(counts) for counts in totals], axis=0)
    return np.where(np.isin(HEADINGS, SHARES), means, figures(sum(totals, Counter())))


def tallies_of(
    composer: str, pieces: list[LabelledPiece], change: Callable[[LabelledPiece], LabelledPiece] | None = None
) -> list[Counter]:
    network = network_without(composer)
    return [tally(change(piece) if change else piece, network) for piece in pieces]


def with_notation(piece: LabelledPiece, **changes: object) -> LabelledPiece:
    return replace(piece, units=replace(piece.units, notation=replace(piece.units.notation, **changes)))


def chorales() -> list[LabelledPiece]:
    """The chorales in music21's corpus that have an analysis there. Some are in another key, and left out."""
    pieces = []
    scores = corpus.chorales.Iterator(1, ANALYSED_CHORALES, returnType="filename")
    for number, name in enumerate(scores, 1):
        path = corpus.getWork(f"bach/choraleAnalyses/riemenschneider{number:03}.rntxt")
        score = read(corpus.getWork(f"{name}.mxl"))
        with suppress(TensionError), warnings.catch_warnings(action="ignore"):
            units = expand(score)
            given = given_analysis(read_analysis(path, score), units)
            labels = np.full(len(given.edges), UNKNOWN, LABEL)
            labels["onset"] = given.onsets
            labels["key"] = given.keys
            labels["type"] = given.types
            pieces.append(LabelledPiece(units, labels))
    return pieces


def print_chorales() -> None:
    """No DCML note table has signatures or fermatas, so these measure what those are worth."""
    pieces = chorales()
    print(f"\n{len(pieces)} Bach chorales, and last the share of their fermatas that have a cadence")
    variants = {"as written": {}, "no signatures": {"signatures": ()}, "no fermatas": {"fermatas": ()}}
    variants["a signature of C major"] = {"signatures": ((0.0, 0),)}
    for name, changes in variants.items():
        counts = Counter()
        for piece in pieces:
            changed = with_notation(piece, **changes)
            counts += tally(changed)
            arrivals = piece.units.onset[list(analyse(changed.units).cadences)]
            for fermata in piece.units.notation.fermatas:
                counts.update(fermatas=1, closes=int(any(abs(arrivals - fermata) <= NEAR)))
        but_cadences = figures(counts)[: -len(KINDS)]
        print_row(name, [*but_cadences, counts["closes"] / counts["fermatas"]])


def main() -> None:
    options = arguments(__doc__)
    composers = labelled_pieces(options.data_root)
    print(f"{'':28}" + "".join(f"{heading:>10}" for heading in HEADINGS))
    by_composer = joblib.Parallel(-1)(joblib.delayed(tallies_of)(*item) for item in composers.items())
    for composer, tallies in zip(composers, by_composer, strict=True):
        print_row(composer, figures(sum(tallies, Counter())))
    print_row("all", summary(by_composer))
    for name, change in (("unspelled", unspelled), ("spelled in sharps", partial(spelled_from, flattest=-1))):
        jobs = (joblib.delayed(tallies_of)(*item, change) for item in composers.items())
        print_row(f"all, {name}", summary(joblib.Parallel(-1)(jobs)))
    print_chorales()

    ours = [counts for tallies in by_composer for counts in tallies]
    sample = [piece for pieces in composers.values() for piece in pieces][::PEER_STRIDE]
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

    sonatas = sorted((piece.units for piece in composers["Mozart"]), key=len)
    for title, units in (("median", sonatas[len(sonatas) // 2]), ("longest", sonatas[-1])):
        part, _ = as_stream(units)
        runners = {
            "music21, keys alone": lambda part=part: KeyAnalyzer(part).run(),
            "keys, harmonies and cadences": lambda units=units: analyse(units),
        }
        show(f"Mozart's {title} movement, {len(units):,} units", race(runners, options.repeats))


if __name__ == "__main__":
    main()
