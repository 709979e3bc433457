"""Where the scoring commands' tables and plots go."""

import io
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.replacing import check_suffix, claim, is_among
from harmonic_tension.commands.tables import WRITERS
from harmonic_tension.errors import TensionError
from harmonic_tension.formats import CONVERTED, FORMATS, MARKDOWN
from harmonic_tension.research.figures.saving import IMAGE_SUFFIXES, save_figure
from harmonic_tension.system.files.writing import atomic_text, check_writable
from harmonic_tension.tension.curve import Curve

# Scripts send tables to text files, and with --format to other programs' extensions.
_SCORE_SUFFIXES = tuple(suffix for suffix in FORMATS if suffix not in (".txt", *MARKDOWN, *CONVERTED))
_FORMAT_OF = {".csv": "csv", ".json": "json", ".txt": "table", ".parquet": "parquet", ".pq": "parquet"}
_NEUTRAL_SUFFIXES = ("", ".dat", ".out", ".tmp")  # which promise no format, and get CSV
_CHOICES = ".csv, .json, .parquet, .txt"


def check_outputs(options: Namespace, inputs: Sequence[str] = ()) -> None:
    """Before any work, refuse a table or a plot that is wrongly named or cannot be written."""
    if options.format == "parquet" and not options.output:
        raise TensionError("Parquet is not text, and needs a file; add -o FILE")
    if options.to_folder:
        if options.format not in (None, "parquet"):
            raise TensionError(f"{options.output}: a folder's shards are Parquet; leave out --format")
    elif options.output:
        _check_table(options, inputs)
    if options.plot:
        if options.plot.suffix.lower() not in IMAGE_SUFFIXES:
            raise TensionError(
                f"{options.plot}: --plot needs a file that ends in {', '.join(IMAGE_SUFFIXES)}"
            )
        claim(options.plot, options.force)


def _check_table(options: Namespace, inputs: Sequence[str]) -> None:
    output = options.output
    if output.suffix.lower() in (*_SCORE_SUFFIXES, ".npz") or is_among(output, inputs):
        raise TensionError(f"{output}: that names a score or a model; write to one of {_CHOICES}")
    if not options.format:
        check_suffix(output, [*_FORMAT_OF, *_NEUTRAL_SUFFIXES], _CHOICES)
    check_writable(output)


def table_format(options: Namespace) -> str:
    if options.format:
        name = str(options.format)
    elif options.to_folder:
        name = "parquet"
    elif options.output:
        name = _FORMAT_OF.get(options.output.suffix.lower(), "csv")
    else:
        name = "table" if sys.stdout.isatty() else "csv"
    return "summaries" if name == "table" and options.summary else name


def write_table(batches: Iterable[Any], options: Namespace) -> None:
    """Write batches from `batch_of` to the output. With none, an existing file is left as it is."""
    remaining = iter(batches)
    if (first := next(remaining, None)) is None:
        return
    if options.output:
        claim(options.output, options.force)  # only now, so that a fault of the input is told first
    batches = chain([first], remaining)
    name = table_format(options)
    if name == "parquet":
        from harmonic_tension.commands.parquet import write_parquet

        write_parquet(options.output, batches)
    elif options.output:
        with atomic_text(options.output) as out:
            WRITERS[name].write(out, batches)
    else:
        print_table(name, batches)


def print_table(name: str, batches: Iterable[Any]) -> None:
    """Write to standard output. CSV and JSON are for programs, so a pipe gets the same bytes as a file."""
    if name in ("csv", "json") and isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
    WRITERS[name].write(sys.stdout, batches)


def write_plot(curves: Sequence[Curve], options: Namespace, cues: bool = False) -> None:
    from matplotlib.figure import Figure

    from harmonic_tension.tension.plot import HEIGHT, LANES_HEIGHT, telling_apart

    height = HEIGHT + LANES_HEIGHT if cues else HEIGHT
    figure = Figure(figsize=(11, 0.4 + height * len(curves)), layout="constrained")
    titles = telling_apart([curve.file for curve in curves])
    for place, (curve, title) in enumerate(zip(curves, titles, strict=True), 1):
        ax = curve.plot(figure.add_subplot(len(curves), 1, place), explain=options.explain, cues=cues)
        ax.set_title(title, loc="left", parse_math=False)
    save_figure(figure, options.plot)
    tell("wrote", options.plot)
