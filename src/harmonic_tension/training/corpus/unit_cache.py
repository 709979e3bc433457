"""The cache of parsed scores, by content. An entry is a checksum, a line of JSON, and raw arrays."""

import hashlib
import json
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.bars import BAR
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.notation import StaffNotation
from harmonic_tension.music.notes.score import Timing
from harmonic_tension.music.units import UNIT, Units
from harmonic_tension.system.files.cache import cache_folder
from harmonic_tension.system.files.writing import atomic

# Raise this with any change to the layout, or to what a reader makes of a file.
VERSION = 6


class Parsed(NamedTuple):
    units: Units
    doubts: tuple[str, ...]
    is_chart: bool


def entry_for(data: bytes, suffix: str) -> Path:
    return cache_folder(f"units-{VERSION}") / f"{hashlib.sha256(data).hexdigest()}{suffix.lower()}.units"


def read_cached(entry: Path) -> list[Parsed | str] | None:
    """A cached file's pieces or their errors, or None if the entry is missing or damaged."""
    try:
        data = entry.read_bytes()
        if int.from_bytes(data[:4]) != zlib.crc32(data[4:]):
            return None
        line, _, arrays = data[4:].partition(b"\n")
        found: list[Parsed | str] = []
        at = 0
        for piece in json.loads(line):
            if isinstance(piece, str):
                found.append(piece)
                continue
            rows = np.frombuffer(arrays, UNIT, piece["units"], at)
            bars = np.frombuffer(arrays, BAR, piece["bars"], at + rows.nbytes)
            at += rows.nbytes + bars.nbytes
            tempos, otherwise, ratios = piece["clock"]
            clock = Clock(tuple(map(tuple, tempos)), otherwise, tuple(map(tuple, ratios)))
            spellings, signatures, fermatas = piece["notation"]
            notation = StaffNotation(
                tuple(map(tuple, spellings)), tuple(map(tuple, signatures)), tuple(fermatas)
            )
            units = Units(rows, bars, piece["resolution"], clock, Timing(piece["timing"]), notation=notation)
            found.append(Parsed(units, tuple(piece["doubts"]), piece["is_chart"]))
        return found
    except (OSError, ValueError, LookupError, TypeError):
        return None


def write_cached(entry: Path, pieces: list[Parsed | str]) -> None:
    header = [piece if isinstance(piece, str) else _described(piece) for piece in pieces]
    arrays = [
        piece.units.rows.tobytes() + piece.units.bars.tobytes()
        for piece in pieces
        if isinstance(piece, Parsed)
    ]
    body = b"".join([json.dumps(header).encode(), b"\n", *arrays])
    # A cache that cannot be written costs time and nothing else.
    with suppress(TensionError), atomic(entry) as scratch:
        scratch.write_bytes(zlib.crc32(body).to_bytes(4) + body)


def _described(piece: Parsed) -> dict[str, object]:
    units = piece.units
    return {
        "units": len(units),
        "bars": len(units.bars),
        "resolution": units.resolution,
        "clock": (units.clock.tempos, units.clock.otherwise, units.clock.ratios),
        "timing": units.timing,
        "notation": (units.notation.spellings, units.notation.signatures, units.notation.fermatas),
        "doubts": piece.doubts,
        "is_chart": piece.is_chart,
    }
