"""Gathering listeners' logs by the pieces that they rate, and scoring those."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import naming, warn
from harmonic_tension.formats import locate
from harmonic_tension.formats.reading import Reading
from harmonic_tension.research.ratings.predictors import RatedPiece
from harmonic_tension.research.ratings.sliders import Log, held, is_logged_on_change
from harmonic_tension.research.ratings.time_grid import FEWEST_STEPS, STEP, SliderRatings
from harmonic_tension.tension.curve import cues_of, warn_of_an_assumed_tempo
from harmonic_tension.tension.model import Model

_MUCH_UNRATED = 0.1  # of a piece, which is worth a warning


class TakeLogs(NamedTuple):
    """A take, with every listener's log of it from whichever table."""

    file: Path
    performance: Path | None
    work: str
    logs: list[Log]


def gathered(logs: Iterable[Log]) -> list[TakeLogs]:
    """The logs by take, however each table spells the paths."""
    by_take: dict[tuple[str, str], TakeLogs] = {}
    for log in logs:
        file = _found(log.take.file, log.table)
        performance = _found(log.take.performance, log.table) if log.take.performance else None
        score = os.path.realpath(file)
        take = (score, os.path.realpath(performance) if performance else "")
        by_take.setdefault(take, TakeLogs(file, performance, score, [])).logs.append(log)
    return _joined(list(by_take.values()))


def _joined(takes: list[TakeLogs]) -> list[TakeLogs]:
    """The takes, with one work for all that share a file, or a name in the column `work`."""
    names = [{log.work.casefold() for log in take.logs} for take in takes]
    works = [take.work for take in takes]
    for name in set().union(*names) - {""}:
        joined = {work for work, of_take in zip(works, names, strict=True) if name in of_take}
        works = [min(joined) if work in joined else work for work in works]
    return [take._replace(work=work) for take, work in zip(takes, works, strict=True)]


def _found(name: str, table: Path) -> Path:
    """The file that a table names. Tools often save their tables in a folder apart from the music."""
    as_named = table.parent / name
    if _is_file(as_named):
        return as_named
    foreign = PureWindowsPath(name)  # which takes either slash
    is_from_elsewhere = bool(foreign.root) or "://" in name
    relative = foreign.name if is_from_elsewhere else foreign.as_posix()
    if _is_file(table.parent / relative):
        return table.parent / relative
    for folder in (table.resolve().parent.parent, Path.cwd()):
        if _is_file(folder / relative):
            warn(f"{name} is not beside the ratings, so {folder / relative} is taken", stacklevel=2)
            return folder / relative
    return as_named


def _is_file(path: Path) -> bool:
    return os.path.isfile(locate(path)[0])  # noqa: PTH113 (Path.is_file raises on an overlong name)


def rated_piece(rated: TakeLogs, model: Model, reading: Reading) -> RatedPiece | None:
    """Score a take and sample its ratings. It is None, with a warning, if too little is rated."""
    take = rated.logs[0].take
    first, *others = dict.fromkeys(log.table for log in rated.logs)
    tables = f"{first} and {len(others)} more" if others else first
    with naming(tables):
        curve = model.score(rated.file, performance=rated.performance, **asdict(reading))
        start, stop = cues_of(curve).span
    warn_of_an_assumed_tempo(curve)

    def warn_of(message: str) -> None:
        warn(f"{tables}: {message}", stacklevel=2)

    logged = [log.slider for log in rated.logs]
    if late := sum(int(np.isfinite(slider[slider[:, 0] > stop, 1]).sum()) for slider in logged):
        warn_of(f"{late} ratings of {take} are past the end of the music at {stop:.1f} s, and are left out")
    on_change = [is_logged_on_change(slider) for slider in logged]
    if any(on_change):
        warn_of("sliders seem to be logged only when they move, so each value is held until the next")
    last = min(stop, max(slider[:, 0].max() for slider in logged))  # they may have heard only an excerpt
    sliders = [
        held(slider, start, last) if holds else slider
        for slider, holds in zip(logged, on_change, strict=True)
    ]

    ratings = SliderRatings.of(sliders, start, stop)
    if len(ratings.steps) < FEWEST_STEPS or ratings.mean.std() < 1e-6:
        warn_of(f"{take} is left out, as it needs {FEWEST_STEPS * STEP:.0f} s of ratings that vary")
        return None
    if idle := len(sliders) - len(ratings.listeners):
        warn_of(f"{idle} of the {len(sliders)} listeners to {take} are left out, as their ratings never vary")
    if ratings.unrated > _MUCH_UNRATED:
        warn_of(f"{ratings.unrated:.0%} of the {stop - start:.0f} s of {take} has no rating, and is left out")
    return RatedPiece.of(take, rated.work, ratings, cues_of(curve))
