"""Finding the unit at a bar and offset that a user's table gives."""

import numpy as np

from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.system.files.spreadsheet import Row
from harmonic_tension.training.corpus.pieces import Piece

_ROUNDING = 0.01  # quarter notes, so that 0.33 and 0.67 find their triplets


def unit_at(row: Row, piece: Piece) -> int:
    """The unit that sounds at the row's `measure` and `offset`."""
    measure = row.whole("measure")
    offset = float(row.number("offset"))
    units = piece.units
    bars = np.flatnonzero(units.bars["number"] == measure)
    if len(bars) != 1:
        raise row.fault(f"{piece.name} has {'more than one' if len(bars) else 'no'} bar {measure}")
    bar_lines = np.append(units.bars["start"] / units.resolution, np.inf)
    time = bar_lines[bars[0]] + offset + _ROUNDING
    if offset < 0 or time >= bar_lines[bars[0] + 1]:
        raise row.fault(f"offset {offset:g} is outside bar {measure} of {piece.name}")
    unit = int(latest_at(units.onset, time))
    if unit < 0 or time >= units.onset[unit] + units.duration[unit]:
        raise row.fault(f"nothing sounds at offset {offset:g} of bar {measure} of {piece.name}")
    return unit
