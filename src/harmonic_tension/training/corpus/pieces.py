"""Reading files as a corpus of pieces, in parallel and through the cache."""

import hashlib
import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import joblib
import numpy as np
from tqdm import tqdm

from harmonic_tension.errors import TensionError, TensionWarning, naming
from harmonic_tension.formats import entries, locate, read
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.analysis import analyse
from harmonic_tension.music.analysis.network import Network
from harmonic_tension.music.analysis.result import Analysis
from harmonic_tension.music.chords.names import unit_names
from harmonic_tension.music.chords.types import chord_types, is_change
from harmonic_tension.music.units import Units, expand
from harmonic_tension.system.files.reading import read_bytes
from harmonic_tension.training.corpus import unit_cache
from harmonic_tension.training.corpus.unit_cache import Parsed

log = logging.getLogger(__name__)

_FEWEST_FILES_FOR_A_WORKER = 8


@dataclass(frozen=True, eq=False)
class Piece:
    name: str
    units: Units
    path: Path | None = None  # with #N where the file holds several
    style: str = ""
    tonic: int | None = None  # as written
    is_chart: bool = False  # made of chord symbols
    labels: Sequence[str] = ()  # those symbols, if they were kept

    def analysis(self, network: Network | None = None) -> Analysis:
        symbols = unit_names(self.units, self.labels) if self.is_chart else ()
        return analyse(self.units, symbols, network)

    @cached_property
    def digest(self) -> str:
        """A hash of the chords, which is the same whatever the file's name or format."""
        return hashlib.sha256(self.units.rows["keys"].tobytes()).hexdigest()[:16]

    @cached_property
    def types(self) -> np.ndarray:
        """Each unit's chord type: its bass and pitch-class set."""
        return chord_types(self.units)

    @cached_property
    def changes(self) -> np.ndarray:
        """The chord types, with equal neighbours merged."""
        return np.asarray(self.types[is_change(self.types)])


@dataclass(frozen=True, eq=False)
class Corpus:
    name: str
    pieces: Sequence[Piece]
    held_out: Sequence[Piece] = ()  # to be measured on, and never trained on

    @property
    def digest(self) -> str:
        return hashlib.sha256("".join(piece.digest for piece in self.pieces).encode()).hexdigest()

    def describe(self) -> dict[str, object]:
        return {
            "name": self.name,
            "pieces": {piece.name: piece.digest for piece in self.pieces},
            "units": sum(len(piece.units) for piece in self.pieces),
            "digest": self.digest,
        }


def read_piece(name: str, path: Path) -> Piece:
    """Read one piece, with any chord symbols, which the cache does not keep."""
    score = read(path)
    return Piece(name, expand(score), path, is_chart=bool(score.labels), labels=score.labels)


def read_corpus(
    name: str, paths: Mapping[str, Path], skip_unreadable: bool = False, quiet: bool = False
) -> Corpus:
    """Read a corpus from files by their names. The pieces of a file that holds several are FILE#N."""
    pieces = []
    faults = 0
    for (file_name, given), found in zip(paths.items(), _parsed(list(paths.values())), strict=True):
        for piece_name, source, result in _chosen(file_name, given, found):
            if isinstance(result, Parsed):
                pieces.append(Piece(piece_name, result.units, source, is_chart=result.is_chart))
                if not quiet:
                    for doubt in result.doubts:
                        warnings.warn(f"{source}: {doubt}", TensionWarning, stacklevel=2)
            elif skip_unreadable:
                warnings.warn(f"skipped {source}: {result}", TensionWarning, stacklevel=2)
                faults += 1
            else:
                raise TensionError(f"{source}: {result}")
    if not pieces:
        raise TensionError(f"{name}: the corpus is empty: none of its {len(paths)} score files can be read")
    skipped = f"; skipped {faults} of {len(pieces) + faults}" if faults else ""
    log.info(f"{name}: {len(pieces)} pieces, {sum(len(piece.units) for piece in pieces):,} units{skipped}")
    return Corpus(name, pieces)


def _chosen(name: str, given: Path, found: list[Parsed | str]) -> list[tuple[str, Path, Parsed | str]]:
    """Each piece of a file, or the one that FILE#N asks for, with its name and its source."""
    path, wanted = locate(given)
    if wanted is not None and not 1 <= wanted <= len(found):
        raise TensionError(f"{given}: the file holds {len(found)} pieces, counted from 1")
    if len(found) == 1:
        return [(name, path, found[0])]
    if wanted is not None:
        return [(name, Path(f"{path}#{wanted}"), found[wanted - 1])]
    with_suffix = name.removesuffix(path.suffix) + path.suffix
    return [
        (f"{with_suffix}#{number}", Path(f"{path}#{number}"), result)
        for number, result in enumerate(found, 1)
    ]


def _parsed(paths: list[Path]) -> list[list[Parsed | str]]:
    """For each file, each piece or the reason why it cannot be read."""
    results: dict[Path, list[Parsed | str]] = {}
    missing: dict[Path, Path] = {}
    files = [locate(path)[0] for path in paths]
    for path in files:
        try:
            with naming(path):
                entry = unit_cache.entry_for(read_bytes(path), path.suffix)
        except TensionError as error:
            results[path] = [str(error).removeprefix(f"{path}: ")]
            continue
        if known := unit_cache.read_cached(entry):
            results[path] = known
        else:
            missing[path] = entry
    if missing:
        workers = min(joblib.cpu_count(), 1 + len(missing) // _FEWEST_FILES_FOR_A_WORKER)
        pool = joblib.Parallel(workers, backend="loky", return_as="generator")
        parsed = pool(joblib.delayed(_parse)(path.absolute(), entry) for path, entry in missing.items())
        results.update(zip(missing, tqdm(parsed, "Reading scores", len(missing), unit="file"), strict=True))
    return [results[path] for path in files]


def _parse(path: Path, cache_entry: Path) -> list[Parsed | str]:
    try:
        found = [_parse_piece(entry) for entry in entries(read_bytes(path), path.suffix.lower())]
    except (TensionError, OSError) as error:
        return [str(error)]
    unit_cache.write_cached(cache_entry, found)
    return found


def _parse_piece(entry: Entry) -> Parsed | str:
    try:
        score = entry.read(Reading())
    except TensionError as error:
        return str(error)
    return Parsed(expand(score), score.doubts, bool(score.labels))
