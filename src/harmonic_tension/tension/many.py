"""Batch scoring: many sources to curves, in this process or in workers, for the library and the command."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from harmonic_tension.errors import TensionError, collected_warnings, first_line, warn
from harmonic_tension.following import play
from harmonic_tension.formats import Source, named_entries, read_entry
from harmonic_tension.formats.analyses import read_analysis
from harmonic_tension.formats.folders import files_in
from harmonic_tension.formats.memory import MusicCopy, copy_of, is_music
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.system.parallel import in_order
from harmonic_tension.tension.curve import Curve


class Input(NamedTuple):
    """A source, ready to be sent to a worker."""

    name: str
    content: Path | MusicCopy | TensionError  # a path is absolute, as a worker may stand in another folder
    size: int = 0


class Outcome(NamedTuple):
    """The result of scoring one piece, with its warnings."""

    name: str
    warnings: list[str]
    result: Any  # a TensionError, or what the job makes of a curve


@dataclass(frozen=True)
class Job:
    """What a worker does with each source."""

    curve_of: Callable[..., Curve]  # as `model.curve_of`, with its model given
    reading: Reading
    performance: Path | None = None
    analysis: Path | None = None
    finish: Callable[[Curve], Any] | None = None  # done by the worker too

    def __call__(self, given: Input) -> list[Outcome]:
        found = _attempt(given.name, self._entries, given)
        if isinstance(found.result, TensionError):
            return [found]
        return [_attempt(name, self._result, name, entry) for name, entry in found.result.items()]

    def _entries(self, given: Input) -> dict[str, Entry]:
        if isinstance(given.content, TensionError):
            raise given.content
        if isinstance(given.content, Path) and os.path.isdir(given.content):  # noqa: PTH112
            raise TensionError(f"{given.name}: the folder holds no scores")
        found = named_entries(given.name, given.content)
        if (self.performance or self.analysis) and len(found) > 1:
            meant = "performed" if self.performance else "analysed"
            message = f"it holds {len(found)} pieces; add #N for the one that is {meant}"
            raise TensionError(f"{given.name}: {message}")
        return found

    def _result(self, name: str, entry: Entry) -> Any:
        written = read_entry(name, entry, self.reading)
        given = read_analysis(self.analysis, written)
        played, heard, _ = play(name, written, self.reading, self.performance)
        curve = self.curve_of(name, played, heard, given)
        return self.finish(curve) if self.finish else curve


def outcomes(job: Job, sources: Iterable[Source], jobs: int | None) -> Generator[list[Outcome], None, None]:
    """For each source in order, the outcomes of its pieces."""
    return in_order(job, map(_input, sources), _fatal, jobs)


def curves(job: Job, sources: Source | Iterable[Source], jobs: int | None) -> Iterator[Curve | TensionError]:
    """A curve or an error for each piece, with its warnings issued here. Folders are searched."""
    if isinstance(sources, str | os.PathLike) or is_music(sources):
        sources = [sources]
    if isinstance(sources, bytes) or not isinstance(sources, Iterable):
        raise TensionError(f"expected paths or music, not {type(sources).__name__}")
    return _reported(outcomes(job, _with_folders_opened(sources), jobs))


def _reported(by_source: Generator[list[Outcome], None, None]) -> Iterator[Curve | TensionError]:
    with closing(by_source):
        for found in by_source:
            for outcome in found:
                for message in outcome.warnings:
                    warn(message, stacklevel=2)
                yield outcome.result


def _with_folders_opened(sources: Iterable[Source]) -> Iterator[Source]:
    for source in sources:
        if isinstance(source, str | os.PathLike):
            yield from files_in(source)
        else:
            yield source


def _input(source: Source) -> Input:
    """Make a source ready for a worker. Music in memory is copied, as its owner may go on to change it."""
    if isinstance(source, str | os.PathLike):
        size = 0
        with suppress(OSError, ValueError):
            size = Path(source).stat().st_size
        return Input(os.fspath(source), Path(source).absolute(), size)
    try:
        held = copy_of(source)
    except TensionError as error:
        return Input(type(source).__name__, TensionError(str(error)))
    return Input(held.name, held, held.size)


def _attempt(name: str, step: Callable[..., Any], *arguments: Any) -> Outcome:
    """Run a step, and return its result or its error, without a traceback that would keep the piece alive."""
    with collected_warnings() as warnings:
        try:
            result = step(*arguments)
        except TensionError as error:
            result = TensionError(str(error))
        except MemoryError:
            result = TensionError(f"{name}: there is not enough memory to score it")
        except Exception as error:
            cause = f"{type(error).__name__}: {first_line(error)}"
            result = TensionError(f"{name}: it meets a fault in harmonic-tension ({cause})")
    return Outcome(name, warnings, result)


def _fatal(given: Input) -> list[Outcome]:
    error = TensionError(f"{given.name}: its worker died, perhaps for lack of memory")
    return [Outcome(given.name, [], error)]
