"""`tension score`, `tension chords` and `tension report`."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.tables import WRITERS, Columns
from harmonic_tension.errors import TensionError
from harmonic_tension.files.writing import atomic_text, write_text
from harmonic_tension.notes import FORMATS, find_scores
from harmonic_tension.pages.saving import IMAGE_SUFFIXES, save_figure
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.model import NextChord
from harmonic_tension.tension.storage import load

_MOST_PLOTS = 24
_CHORD_COLUMNS = ("index", "chord", "pitches", "tension", "percentile", "known")


def score(options: Namespace) -> None:
    _check_outputs(options)
    model = load(options.model)
    plotted: list[Curve] = []
    scored = failed = 0

    def batches() -> Iterator[Columns]:
        nonlocal scored, failed
        for path in _files(options.files):
            try:
                if path.is_dir():
                    raise TensionError(f"{path}: the folder holds no scores")
                curve = model.score(path, tolerance=options.tolerance).by(options.by)
            except TensionError as error:
                tell("error", error)
                failed += 1
                continue
            scored += 1
            if options.plot and len(plotted) < _MOST_PLOTS:
                plotted.append(curve)
            yield curve.to_dict()

    _write(batches(), options)
    if plotted:
        _plot(plotted, options.plot)
        if scored > len(plotted):
            tell("warning", f"{options.plot} shows the first {len(plotted)} of {scored} files")
    if failed and failed + scored > 1:
        tell("error", f"{failed} of {failed + scored} files could not be scored")
    if failed:
        sys.exit(1)


def chords(options: Namespace) -> None:
    _check_outputs(options)
    model = load(options.model)
    curve = model.score_chords(options.chords)
    if options.next is None:
        columns = curve.to_dict()
        _write(
            [{name: columns[name] for name in _CHORD_COLUMNS} if _format(options) == "table" else columns],
            options,
        )
    else:
        rows = model.next_chords(options.chords, options.next)
        _write([{name: [getattr(row, name) for row in rows] for name in NextChord._fields}], options)
    if options.plot:
        _plot([curve], options.plot)


def report(options: Namespace) -> None:
    from harmonic_tension.pages.score_page import score_page

    _check_outputs(options)
    page = score_page(options.file, load(options.model), Path(options.model).name, options.tolerance)
    output = options.output or Path(f"{options.file.stem}.html")
    write_text(output, page)
    tell("wrote", output)


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        yield from (find_scores(path) if path.is_dir() else []) or [path]


def _check_outputs(options: Namespace) -> None:
    """Before any work, and so that a slip of the shell cannot overwrite a score."""
    if (plot := getattr(options, "plot", None)) and plot.suffix.lower() not in IMAGE_SUFFIXES:
        raise TensionError(f"{plot}: --plot needs a file that ends in {', '.join(IMAGE_SUFFIXES)}")
    if options.output and options.output.suffix.lower() in (*FORMATS, ".npz"):
        raise TensionError(
            f"{options.output}: that names a score or a model; write to a .csv, .json or .html"
        )


def _format(options: Namespace) -> str:
    if options.format:
        return str(options.format)
    if options.output:
        return {".json": "json", ".txt": "table"}.get(options.output.suffix.lower(), "csv")
    return "table" if sys.stdout.isatty() else "csv"


def _write(batches: Iterable[Columns], options: Namespace) -> None:
    """With nothing to write, an existing output is left as it is."""
    remaining = iter(batches)
    if (first := next(remaining, None)) is None:
        return
    write = WRITERS[_format(options)]
    if options.output:
        with atomic_text(options.output) as out:
            write(out, chain([first], remaining))
    else:
        write(sys.stdout, chain([first], remaining))


def _plot(curves: Sequence[Curve], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 0.4 + 2.8 * len(curves)), layout="constrained")
    for place, curve in enumerate(curves, 1):
        curve.plot(figure.add_subplot(len(curves), 1, place))
    save_figure(figure, path)
    tell("wrote", path)
