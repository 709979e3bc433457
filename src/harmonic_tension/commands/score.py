"""`tension score`."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from harmonic_tension.commands.messages import reporting_warnings, tell
from harmonic_tension.commands.outputs import check_outputs, table_format, write_plot, write_table
from harmonic_tension.commands.tables import WRITERS, Batch
from harmonic_tension.commands.workers import in_order
from harmonic_tension.errors import TensionError
from harmonic_tension.formats import is_recording, named_entries, read_entry
from harmonic_tension.formats.folders import find_scores
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.tension.curve import Curve
from harmonic_tension.tension.model import performed_curve
from harmonic_tension.tension.rows import check_interval
from harmonic_tension.tension.storage import load

_MOST_PLOTS = 24

_load_once = cache(load)


@dataclass
class _Outcome:
    warnings: list[str]
    error: str = ""
    batch: Batch | None = None
    curve: Curve | None = None  # if it may be plotted


@dataclass(frozen=True)
class _Job:
    """Scores the pieces of one file, in this process or another."""

    model: str
    reading: Reading
    by: str
    every: float | None
    explain: bool
    cues: bool
    analysis: bool
    performance: Path | None
    format: str
    keeps_curves: bool

    def __call__(self, file: str) -> list[_Outcome]:
        try:
            if Path(file).is_dir():
                raise TensionError(f"{file}: the folder holds no scores")
            found = named_entries(file)
            if self.performance and len(found) > 1:
                raise TensionError(
                    f"{file}: it holds {len(found)} pieces; add #N for the one that is performed"
                )
        except (TensionError, OSError) as error:
            return [_Outcome([], str(error))]
        return [
            self._piece(name, entry, place < _MOST_PLOTS) for place, (name, entry) in enumerate(found.items())
        ]

    def _piece(self, name: str, entry: Entry, is_early: bool) -> _Outcome:
        outcome = _Outcome([])
        try:
            with reporting_warnings(outcome.warnings.append):
                score = read_entry(name, entry, self.reading)
                curve = performed_curve(
                    _load_once(self.model), name, score, self.performance, self.reading
                ).by(self.by)
                curve = curve.every(self.every) if self.every else curve
                columns = curve.to_dict(explain=self.explain, cues=self.cues, analysis=self.analysis)
        except TensionError as error:
            outcome.error = str(error)
        else:
            outcome.batch = WRITERS[self.format].batch(columns)
            outcome.curve = curve if self.keeps_curves and is_early else None
        return outcome


def score(options: Namespace) -> None:
    check_outputs(options, options.files)
    if options.every is not None:
        check_interval(options.every)
    _load_once.cache_clear()
    _load_once(options.model)
    job = _Job(
        model=options.model,
        reading=reading_of(options),
        by=options.by,
        every=options.every,
        explain=options.explain,
        cues=options.cues,
        analysis=options.analysis,
        performance=options.performance,
        format=table_format(options),
        keeps_curves=bool(options.plot),
    )
    files = list(_files(options.files))
    if options.performance and len(files) > 1:
        raise TensionError(f"--performance follows one score, and {len(files)} are given")
    plotted: list[Curve] = []
    scored = failed = 0

    def batches() -> Iterator[Batch]:
        nonlocal scored, failed
        for outcome in (outcome for outcomes in in_order(job, files) for outcome in outcomes):
            for warning in outcome.warnings:
                tell("warning", warning)
            if outcome.batch is None:
                tell("error", outcome.error)
                failed += 1
                continue
            scored += 1
            if outcome.curve and len(plotted) < _MOST_PLOTS:
                plotted.append(outcome.curve)
            yield outcome.batch

    write_table(batches(), options)
    things = "files" if failed + scored == len(files) else "pieces"
    if plotted:
        write_plot(plotted, options, options.cues)
        if scored > len(plotted):
            tell("warning", f"{options.plot} shows the first {len(plotted)} of {scored} {things}")
    if failed and failed + scored > 1:
        tell("error", f"{failed} of {failed + scored} {things} could not be scored")
    if failed:
        sys.exit(1)


def reading_of(options: Namespace) -> Reading:
    repeats = options.repeats and not options.performance  # which decides for itself
    return Reading(options.tolerance, options.symbols, options.tempo, repeats)


def _files(names: Sequence[Path]) -> Iterator[str]:
    for name in names:
        found = find_scores(name) if name.is_dir() else []
        scores = [path for path in found if not is_recording(path)]
        if scores and scores != found and not find_spec("onnxruntime"):
            tell("warning", f"{name}: its recordings are passed over, as they need the audio extra")
            found = scores
        yield from map(str, found or [name])
