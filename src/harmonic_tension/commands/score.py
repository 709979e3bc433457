"""`tension score`: the tension of files and folders."""

import sys
from argparse import Namespace
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from harmonic_tension.commands.messages import tell, with_progress
from harmonic_tension.commands.outputs import check_outputs, table_format, write_plot, write_table
from harmonic_tension.commands.replacing import is_among
from harmonic_tension.commands.tables import Scored, batch_of
from harmonic_tension.commands.wildcards import expanded
from harmonic_tension.errors import Notice, TensionError
from harmonic_tension.formats.folders import files_in
from harmonic_tension.formats.reading import Reading
from harmonic_tension.system.parallel import check_jobs
from harmonic_tension.tension.curve import Curve, rows_of
from harmonic_tension.tension.many import Job, Outcome, outcomes
from harmonic_tension.tension.model import curve_of
from harmonic_tension.tension.rows import check_interval
from harmonic_tension.tension.storage import digest_of, load

_MOST_PLOTS = 24


@dataclass(frozen=True)
class _Columns:
    """The options that decide a table's rows and columns."""

    by: str
    every: float | None
    explain: bool
    cues: bool
    analysis: bool
    summary: bool


@dataclass(frozen=True)
class _Finish:
    """Turns a curve into its part of the output, and keeps the curve if it may be plotted."""

    columns: _Columns
    format: str
    keeps_curves: bool

    def __call__(self, curve: Curve) -> tuple[Any, Curve | None]:
        asked = self.columns
        curve = curve.by(asked.by)
        if asked.every:
            curve = curve.every(asked.every)
        if asked.summary:
            summary = curve.summary(explain=asked.explain, cues=asked.cues)
            columns = {name: [value] for name, value in summary.items()}
        else:
            columns = curve.to_dict(explain=asked.explain, cues=asked.cues, analysis=asked.analysis)
        credit = rows_of(curve).analysis.credit if "numeral" in columns else ""
        return batch_of(columns, self.format, credit), curve if self.keeps_curves else None


@dataclass
class _Tally:
    """Reports each piece's faults as it comes, and counts what the end of the run needs."""

    files: int = 0
    scored: int = 0
    failed: int = 0
    plotted: list[Curve] = field(default_factory=list)

    def take(self, file: str, pieces: list[Outcome]) -> Scored:
        taken = Scored(file, {}, [])
        for name, warnings, result in pieces:
            for warning in warnings:
                tell("note" if isinstance(warning, Notice) else "warning", warning)
            if isinstance(result, TensionError):
                tell("error", result)
                taken.errors.append(str(result))
                continue
            taken.batches[name], curve = result
            if curve and len(self.plotted) < _MOST_PLOTS:
                self.plotted.append(curve)
        self.files += 1
        self.scored += len(taken.batches)
        self.failed += len(taken.errors)
        return taken

    @property
    def things(self) -> str:
        return "files" if self.failed + self.scored == self.files else "pieces"


def score(options: Namespace) -> None:
    options.files = expanded(options.files)
    _check(options)
    shows_analysis = options.analysis or bool(options.analysis_from)
    columns = _Columns(
        options.by, options.every, options.explain, options.cues, shows_analysis, options.summary
    )
    finish = _Finish(columns, table_format(options), keeps_curves=bool(options.plot))
    model = load(options.model)
    job = Job(
        partial(curve_of, model), reading_of(options), options.performance, options.analysis_from, finish
    )
    files = [file for name in options.files for file in files_in(name)]
    if (claim := _for_one_score(options)) and len(files) > 1:
        raise TensionError(f"{claim}, and {len(files)} are given")

    tally = _Tally()
    if options.to_folder:
        settings = {"model": digest_of(model), **asdict(job.reading), **asdict(columns)}
        _to_folder(job, settings, files, options, tally)
    else:
        with closing(_scored(job, files, options, tally)) as scored:
            write_table((batch for file in scored for batch in file.batches.values()), options)

    if tally.plotted:
        write_plot(tally.plotted, options, options.cues)
        if tally.scored > len(tally.plotted):
            shown = f"the first {len(tally.plotted)} of {tally.scored} {tally.things}"
            tell("warning", f"{options.plot} shows {shown}")
    if tally.failed and tally.failed + tally.scored > 1:
        tell("error", f"{tally.failed} of {tally.failed + tally.scored} {tally.things} could not be scored")
    if tally.failed:
        sys.exit(1)


def reading_of(options: Namespace) -> Reading:
    return Reading(options.tolerance, options.symbols, options.tempo, options.repeats, options.hear)


def _check(options: Namespace) -> None:
    check_analysis_is_kept(options, options.output)
    check_outputs(options, options.files)
    check_jobs(options.jobs)
    if options.every is not None:
        check_interval(options.every)
    if options.summary and options.analysis:
        raise TensionError("--analysis labels each row, and --summary has one for a piece; choose one")
    if options.cluster is not None and options.jobs is not None:
        raise TensionError(
            "--jobs counts this machine's cores, and --cluster uses all its workers; choose one"
        )
    if (claim := _for_one_score(options)) and (options.cluster is not None or options.to_folder):
        raise TensionError(f"{claim}, and needs neither a cluster nor a folder of shards")


def _for_one_score(options: Namespace) -> str:
    """Why the options allow only one score, or "" if they allow more."""
    if options.performance:
        return "--performance follows one score"
    return "--analysis-from is of one score" if options.analysis_from else ""


def check_analysis_is_kept(options: Namespace, output: Path | None) -> None:
    if output and options.analysis_from and is_among(output, [options.analysis_from]):
        raise TensionError(f"{output}: that names the analysis itself; choose another name")


def _scored(
    job: Job, files: Sequence[str], options: Namespace, tally: _Tally
) -> Generator[Scored, None, None]:
    with ExitStack() as stack:
        if options.cluster is not None:
            from harmonic_tension.commands.cluster import on_cluster

            stack.enter_context(on_cluster(options.cluster))
        by_file = stack.enter_context(closing(outcomes(job, files, options.jobs)))
        shown = stack.enter_context(closing(with_progress(by_file, len(files))))
        for file, pieces in zip(files, shown, strict=True):
            yield tally.take(file, pieces)


def _to_folder(
    job: Job, settings: dict[str, Any], files: Sequence[str], options: Namespace, tally: _Tally
) -> None:
    from harmonic_tension.commands.shards import open_shards

    with open_shards(options.output, files, settings, options.force) as shards:
        missing = shards.missing()
        if held := len(set(files)) - len(missing):
            tell("resuming", f"{options.output} already holds {held} of the {held + len(missing)} files")
        with closing(_scored(job, missing, options, tally)) as scored:
            shards.write(scored)
