"""Where each contrast is, by people's labels of harmony (DCML), form (BPS-FH) and songs (Isophonics)."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats import read
from harmonic_tension.formats.dcml_harmonies import HarmonyLabel, harmonies_path
from harmonic_tension.music.chords.symbols import root_of
from harmonic_tension.music.chords.types import type_of, units_of_types
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.music.units import expand
from harmonic_tension.research.yardstick import contrasts
from harmonic_tension.research.yardstick.contrasts import Segmented, Trial
from harmonic_tension.system.files.reading import decode, read_bytes
from harmonic_tension.system.files.spreadsheet import read_table
from harmonic_tension.tension.averages import gather
from harmonic_tension.training.analyst.labels import chord_tones
from harmonic_tension.training.corpus.annotated import analysed_pieces
from harmonic_tension.training.corpus.pieces import Piece, read_piece

_LONG = 4  # quarter notes
_CHORD_COLUMNS = ("globalkey", "localkey", "chord_tones")
_NOTE_COLUMNS = ("onset", "duration", "pitch")


def harmony_trials(folder: Path) -> list[Trial]:
    """The contrasts between harmonies, in each piece of a DCML corpus that has its chords labelled."""
    trials: list[Trial] = []
    for piece, labels in analysed_pieces(folder):
        assert piece.path is not None
        chords = [label for label in labels if all(map(label.row.cells.get, _CHORD_COLUMNS))]
        if chords:
            with naming(harmonies_path(piece.path)):
                trials += _harmony_trials(piece, sorted(chords, key=_onset))
    return trials


def _onset(label: HarmonyLabel) -> float:
    return float(label.onset)


def _harmony_trials(piece: Piece, labels: Sequence[HarmonyLabel]) -> Iterator[Trial]:
    def column(name: str) -> np.ndarray:
        return np.array([label.row.cells.get(name, "").removesuffix(".0") for label in labels])

    segmented = Segmented.at(piece, np.array(list(map(_onset, labels))))
    numeral, figures, changes, target, pedal, key = map(
        column, ("numeral", "figbass", "changes", "relativeroot", "pedal", "localkey")
    )
    is_plain = (changes == "") & (target == "")
    is_tonic = np.isin(numeral, ("I", "i")) & (figures == "") & (column("form") == "") & is_plain
    is_dominant = (numeral == "V") & is_plain
    is_home = np.isin(key, ("I", "i"))
    is_long = segmented.spans.units.duration >= _LONG
    is_last = np.arange(len(labels)) == len(labels) - 1
    keeps_key = _equals_next(key)

    yield Trial.of_groups(contrasts.OTHER_TONIC, segmented, is_tonic & ~is_home, is_tonic & is_home)
    yield Trial.of_ranks(
        contrasts.LONG_DOMINANT, segmented, is_dominant & np.isin(figures, ("", "7")) & is_long
    )
    yield Trial.of_groups(contrasts.PEDALS, segmented, pedal == "V", np.isin(pedal, ("I", "i")))
    yield Trial.of_calm(contrasts.FINAL_TONIC, segmented, is_tonic & is_last)

    leads_to_tonic = is_dominant & (figures == "7") & _next(is_tonic) & keeps_key
    yield Trial.of_resolutions(contrasts.DOMINANT_SEVENTH, segmented, leads_to_tonic)
    keeps_chord = _equals_next(numeral) & _equals_next(figures) & _equals_next(target) & keeps_key
    is_suspension = (changes != "") & _next(changes == "") & keeps_chord
    yield Trial.of_resolutions(contrasts.SUSPENSION, segmented, is_suspension)
    is_applied = (target != "") & (target == _next(numeral)) & _next(target == "") & keeps_key
    yield Trial.of_resolutions(contrasts.APPLIED_CHORD, segmented, is_applied)
    yield Trial.of_likeness(contrasts.TEXTURE, segmented, _as_blocks(piece, labels))


def _next(values: np.ndarray) -> np.ndarray:
    """Each label's successor's value. After the last comes "" or False."""
    return np.append(values[1:], np.zeros(1, values.dtype))


def _equals_next(values: np.ndarray) -> np.ndarray:
    return np.append(values[:-1] == values[1:], False)


def _as_blocks(piece: Piece, labels: Sequence[HarmonyLabel]) -> Segmented:
    """The analyst's chords as blocks, a quarter note each."""
    types = np.array([type_of(chord_tones(label.row)) for label in labels])
    blocks = Piece(f"{piece.path} as blocks", units_of_types(types), is_chart=True)  # named for its composer
    return Segmented.at(blocks, blocks.units.onset)


def form_trials(folder: Path) -> list[Trial]:
    """The bars of development and recapitulation, in each NAME.notes.csv with its NAME.sections.csv."""
    trials = []
    for path in _files(folder, "*.notes.csv"):
        piece = Piece(path.stem, expand(read(_notes(path))))
        table = path.with_name(path.name.replace(".notes.", ".sections."))
        with naming(table):
            rows = list(read_table(table, "onset", "section"))
            starts = np.array([row.real("onset") for row in rows])
        bars = gather(piece.units, "bar")
        # A bar before the first section has the index -1, and so no name.
        names = np.array([*(row.cells["section"] for row in rows), ""])
        section = names[latest_at(starts, bars.units.onset)]
        segmented = Segmented(piece, bars)
        trials.append(Trial.of_groups(contrasts.DEVELOPMENT, segmented, section == "dev", section == "rec"))
    return trials


def _notes(path: Path) -> np.ndarray:
    with naming(path):
        rows = read_table(path, *_NOTE_COLUMNS)
        notes = [tuple(map(row.real, _NOTE_COLUMNS)) for row in rows]
    return np.array(notes, [(name, float) for name in _NOTE_COLUMNS])


def song_trials(folder: Path) -> list[Trial]:
    """The chords on and off the tonic, in each NAME.lab with the keys of its NAME.keys."""
    trials = []
    for path in _files(folder, "*.lab"):
        piece = read_piece(path.stem, path)
        starts, tonics = _tonics(path.with_suffix(".keys"))
        units = piece.units
        middles = units.clock.seconds(units.onset + units.duration / 2)
        tonic = tonics[latest_at(starts, middles).clip(min=0)]
        is_tonic = np.array([root_of(label) for label in piece.labels]) == tonic
        has_key = tonic >= 0
        segmented = Segmented.at(piece, units.onset)
        trials.append(Trial.of_groups(contrasts.SONG_TONIC, segmented, has_key & ~is_tonic, is_tonic))
    return trials


def _tonics(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The second at which each key starts, and its tonic's pitch class, or -1 where there is no key."""
    with naming(path):
        try:
            lines = [line.split() for line in decode(read_bytes(path)).splitlines() if line.strip()]
            starts, keys = zip(*((float(start), key) for start, _, key in lines), strict=True)
        except ValueError as error:
            raise TensionError("each line must have a start, a stop and a key") from error
    roots = [root_of(key.partition(":")[0]) for key in keys]
    return np.array(starts), np.array([-1 if root is None else root for root in roots])


def _files(folder: Path, pattern: str) -> list[Path]:
    if paths := sorted(folder.glob(pattern)):
        return paths
    raise TensionError(f"{folder}: it has no {pattern}, and those are not downloaded")
