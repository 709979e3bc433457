"""`tension chords` and `tension suggest`."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.outputs import check_outputs, table_format, write_plot, write_table
from harmonic_tension.commands.replacing import claim
from harmonic_tension.commands.tables import Columns, batch_of
from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.writing import write_bytes
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.tension.model import NextChord
from harmonic_tension.tension.storage import load
from harmonic_tension.tension.suggestions import MAX_ANSWERS

_OF_SCORES = ("file", "onset", "duration", "measure", "offset", "seconds")  # which a person need not see here


def chords(options: Namespace) -> None:
    check_outputs(options)
    if options.analysis and options.next is not None:
        raise TensionError("--analysis is for the chords given, and --next lists others; choose one")
    model = load(options.model)
    curve = model.score_chords(options.chords)
    if options.next is None:
        _write([_columns(curve, options)], options)
    else:
        rows = model.next_chords(options.chords, options.next)
        _write([{name: [getattr(row, name) for row in rows] for name in NextChord._fields}], options)
    if options.plot:
        write_plot([curve], options)


def suggest(options: Namespace) -> None:
    check_outputs(options)
    if options.midi:
        _check_midi(options)
    try:
        target = [float(word) for word in options.target.replace(",", " ").split()]
    except ValueError:
        raise TensionError(f"--target takes percentiles such as 40,70,90,5, not {options.target!r}") from None
    model = load(options.model)
    curves = model.suggest(options.chords, target, count=options.count, last=options.last, only=options.only)
    _write([_columns(curve, options, is_named=len(curves) > 1) for curve in curves], options)
    if options.plot:
        write_plot(curves, options)
    if options.midi:
        _write_midi(curves, options.midi)


def _columns(curve: Curve, options: Namespace, is_named: bool = False) -> Columns:
    columns = curve.to_dict(explain=options.explain, analysis=options.analysis)
    if table_format(options) != "table":
        return columns
    leading = ["file", "index", "chord"] if is_named else ["index", "chord"]
    names = leading + [name for name in columns if name not in _OF_SCORES]
    return {name: columns[name] for name in names}


def _write(tables: Sequence[Columns], options: Namespace) -> None:
    credit = "model-labelled" if options.analysis else ""
    write_table((batch_of(table, table_format(options), credit) for table in tables), options)


def _check_midi(options: Namespace) -> None:
    if options.midi.suffix.lower() not in (".mid", ".midi"):
        raise TensionError(f"{options.midi}: --midi needs a file that ends in .mid")
    for path in _numbered(options.midi, min(options.count, MAX_ANSWERS)):
        claim(path, options.force)


def _numbered(first: Path, count: int) -> list[Path]:
    """The paths a.mid, a-2.mid, a-3.mid and so on."""
    return [first, *(first.with_stem(f"{first.stem}-{number}") for number in range(2, count + 1))]


def _write_midi(curves: Sequence[Curve], first: Path) -> None:
    from harmonic_tension.formats.midi.writing import progression_midi

    for path, curve in zip(_numbered(first, len(curves)), curves, strict=True):
        write_bytes(path, progression_midi(rows_of(curve).units))
        tell("wrote", path)
