"""`tension fit`: tension and the cues, fitted to listeners' ratings."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from tqdm import tqdm

from harmonic_tension.commands.fit_summary import cautions, remarks, summary_table
from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.outputs import print_table
from harmonic_tension.commands.replacing import claim_folder, is_among
from harmonic_tension.commands.score import reading_of
from harmonic_tension.commands.tables import batch_of
from harmonic_tension.commands.wildcards import expanded
from harmonic_tension.errors import TensionError
from harmonic_tension.research.figures.saving import save_figure
from harmonic_tension.research.ratings.results import PREDICTOR_SETS, FitRow, Results
from harmonic_tension.research.ratings.sliders import Log, Take
from harmonic_tension.research.ratings.study import gathered, rated_piece
from harmonic_tension.research.ratings.tables import read_logs
from harmonic_tension.system.files.csv_text import save_csv
from harmonic_tension.tension.storage import load

_TABLES = ("fit.csv", "weights.csv", "pieces.csv", "predictions.csv")


def run(options: Namespace) -> None:
    options.ratings = expanded(options.ratings)
    if options.output:
        _check_folder(options)
    model = load(options.model)
    reading = reading_of(options)
    tables = {os.path.realpath(table): table for table in options.ratings}.values()  # each once
    logs = [log for table in tables for log in read_logs(table, options.column)]
    if options.output:
        claim_folder(options.output, [*_TABLES, *_figures_in(options.output, logs)], options.force)
    takes = tqdm(gathered(logs), "Scoring", unit="piece", leave=False, disable=None)
    found = [rated_piece(take, model, reading) for take in takes]
    pieces = [piece for piece in found if piece]
    if not pieces:
        names = ", ".join(map(str, tables))
        raise TensionError(f"{names}: no piece has enough ratings; are its times in seconds?")
    results = Results.of(pieces)
    summary = results.summary()

    if options.output:
        _save(results, summary, options.output)
    name = options.format or ("table" if sys.stdout.isatty() else "csv")
    if name == "table":
        print(summary_table(summary), *remarks(results, summary), sep="\n")
    else:
        for caution in cautions(results, summary):
            tell("warning", caution)
        columns = {column: [row[column] for row in summary] for column in summary[0]}
        print_table(name, [batch_of(columns, name)])


def _check_folder(options: Namespace) -> None:
    folder = options.output
    if folder.exists() and not folder.is_dir():
        raise TensionError(f"{folder}: -o names a folder, and that is a file")
    for name in _TABLES:
        if is_among(folder / name, options.ratings):
            raise TensionError(f"{folder / name}: the results would overwrite it; give -o another folder")


def _figures_in(folder: Path, logs: Iterable[Log]) -> list[str]:
    """The names of the folder's files that a figure of these logs' takes could replace."""
    stems = {_stem(log.take) for log in logs}
    return [path.name for path in folder.glob("[0-9]*-*.png") if path.stem.partition("-")[2] in stems]


def _save(results: Results, summary: list[FitRow], folder: Path) -> None:
    from harmonic_tension.research.figures.fit import draw_fit

    tables = (summary, results.weights(), results.by_piece(), _predictions(results))
    for name, rows in zip(_TABLES, tables, strict=True):
        save_csv(folder / name, rows[0], (row.values() for row in rows))
    for place, piece in enumerate(results.folds.pieces):
        predictions = {name: of_pieces[place] for name, of_pieces in results.predictions.items()}
        save_figure(draw_fit(piece, predictions), folder / f"{place + 1:02}-{_stem(piece.take)}.png")
    tell("wrote", folder)


def _predictions(results: Results) -> list[FitRow]:
    rows = []
    for place, piece in enumerate(results.folds.pieces):
        columns = {"seconds": piece.ratings.seconds, "rating": piece.ratings.mean}
        missing = np.full(len(piece.ratings.steps), np.nan)
        for name in PREDICTOR_SETS:
            columns[name] = results.predictions[name][place] if name in results.predictions else missing
        for values in np.column_stack(list(columns.values())).tolist():
            rows.append(piece.take._asdict() | dict(zip(columns, values, strict=True)))
    return rows


def _stem(take: Take) -> str:
    return re.sub(r"[^\w-]+", "_", Path(take.performance or take.file).stem)[:60]
