"""`-o FOLDER/`: a table in shards, which a later run carries on.

Each shard lists what it holds in its own metadata, so a kill cannot part the list from the rows.
Readers of Parquet pass over the other files, as their names start with _ or a dot.
"""

import csv
import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.parquet import metadata_of, write_parquet
from harmonic_tension.commands.replacing import claim
from harmonic_tension.commands.tables import Columns, Scored
from harmonic_tension.errors import TensionError, first_line, naming
from harmonic_tension.formats import locate
from harmonic_tension.system.files import writing
from harmonic_tension.system.files.csv_text import inert, save_csv
from harmonic_tension.system.files.receipts import content_digest

_FAILURES = "_failures.csv"
_VERSION = 1
_SETTINGS = "_settings.json"
_LOCK = ".lock"
_SHARDS = "part-" + 6 * "[0-9]" + ".parquet"
_CONTENTS = "harmonic_tension.contents"
_DIGESTS = "harmonic_tension.digests"  # of the files, by name. Earlier releases' shards have none.
# A shard stays open for this share of the run so far, within these seconds. A kill loses no more.
_SHARE = 0.25
_SHORTEST = 1
_LONGEST = 60


class _Record(NamedTuple):
    """A piece that a shard holds, or a file of which none is missing."""

    name: str
    path: str
    stamp: str


class _Contents(NamedTuple):
    records: list[_Record]
    digests: dict[str, str]

    def metadata(self) -> dict[str, str]:
        return {_CONTENTS: json.dumps(self.records), _DIGESTS: json.dumps(self.digests)}


class _Holding(NamedTuple):
    record: _Record
    digest: str
    shard: Path


@contextmanager
def open_shards(
    folder: Path, files: Sequence[str], settings: Mapping[str, Any], force: bool
) -> Iterator["Shards"]:
    with naming(folder):
        _check_settings(folder, settings)  # before the lock is left in a stranger's folder
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise TensionError("another run is writing to it") from None
    try:
        with naming(folder):
            _check_settings(folder, settings)
            writing.remove_scratch_files(folder)
        claim(folder / _FAILURES, force, index=folder / _SETTINGS)
        writing.write_text(folder / _SETTINGS, json.dumps({"version": _VERSION, **settings}, indent=2) + "\n")
        yield Shards(folder, files)
    finally:
        lock.release()


def _check_settings(folder: Path, settings: Mapping[str, Any]) -> None:
    path = folder / _SETTINGS
    if not path.exists():
        if folder.exists() and any(not child.name.startswith(".") for child in folder.iterdir()):
            raise TensionError("the folder holds other files; name a new or an empty one")
        return
    try:
        stored = dict(json.loads(path.read_bytes()))
        is_newer = stored["version"] > _VERSION
    except (ValueError, TypeError, KeyError):
        raise TensionError(f"its {_SETTINGS} is damaged") from None
    if is_newer:
        raise TensionError(f"it has format version {stored['version']}; upgrade harmonic-tension")
    for name, value in settings.items():
        if stored.get(name) != value:
            difference = f"{name} was {json.dumps(stored.get(name))}, and is now {json.dumps(value)}"
            raise TensionError(f"it was scored with other settings ({difference}); name another folder")


class Shards:
    def __init__(self, folder: Path, files: Sequence[str]) -> None:
        """Read what the folder holds, for a run on these files."""
        self._folder = folder
        self._files = files
        self._last = 0  # the number of the latest shard
        self._held: dict[str, _Holding] = {}  # by each name and each path
        self._namesakes: dict[str, _Holding] = {}  # by the name of each file, without its #N
        for shard in sorted(folder.glob(_SHARDS)):
            self._last = int(shard.stem.removeprefix("part-"))
            for held in _holdings_of(shard):
                self._held[held.record.name] = self._held[held.record.path] = held
                self._namesakes[_file_of(held.record.name)] = held
        self._failures = self._failures_apart_from(files)

    def missing(self) -> list[str]:
        """The files that are still to be scored, once each, including any that failed.

        A file goes by its full path if the folder holds another file under its name.
        """
        missing = []
        changed = []
        renamed = []
        for given in dict.fromkeys(self._files):
            file = _path(given) if self._names_another_file(given) else given
            if not (held := self._holding(file)):
                missing.append(file)
                if file != given:
                    renamed.append(given)
            elif held.record.stamp != _stamp(file) and held.digest != _digest(file):
                changed.append(f"{file}, in {held.shard}")
        _warn_of(renamed, "other files were scored under the same names ({}), so these get full paths")
        _warn_of(changed, "files have changed since they were scored ({}); delete a shard to renew it")
        return missing

    def write(self, files: Iterable[Scored]) -> None:
        started = time.monotonic()
        remaining = iter(files)
        while True:
            opened_at = time.monotonic()
            span = min(max(_SHARE * (opened_at - started), _SHORTEST), _LONGEST)
            contents = _Contents([], {})
            tables = self._tables_until(opened_at + span, remaining, contents)
            first = next(tables, None)
            if first is not None:
                self._last += 1
                shard = self._folder / f"part-{self._last:06}.parquet"
                write_parquet(shard, chain([first], tables), contents.metadata)
            save_csv(self._folder / _FAILURES, ("file", "error"), self._failures)
            if first is None:
                return

    def _tables_until(
        self, deadline: float, files: Iterator[Scored], contents: _Contents
    ) -> Iterator[Columns]:
        """Yield one shard's tables, and list each file in `contents` as it goes."""
        for file, tables, errors in files:
            self._failures += [(file, error) for error in errors]
            new = [name for name in tables if not self._holding(name)]
            yield from (tables[name] for name in new)
            whole = [] if errors else [file]
            stamp = _stamp(file)
            contents.records.extend(_Record(name, _path(name), stamp) for name in dict.fromkeys(new + whole))
            contents.digests[_file_of(file)] = _digest(file)
            if new and time.monotonic() >= deadline:
                break

    def _names_another_file(self, name: str) -> bool:
        """Whether rows under this name are of a file in another place, of which this is no copy."""
        held = self._namesakes.get(_file_of(name))
        if held is None or _file_of(held.record.path) == _file_of(_path(name)):
            return False
        if digest := held.digest or _digest(held.record.path):
            return digest != _digest(name)
        # Only its size is left to go by, as a copy has a new time.
        return _size_in(held.record.stamp) != _size_in(_stamp(name))

    def _holding(self, name: str) -> _Holding | None:
        """The record of a file that is held: by its path, or by its name, as the data may have been moved."""
        return self._held.get(_path(name)) or self._held.get(name)

    def _failures_apart_from(self, files: Sequence[str]) -> list[Sequence[str]]:
        """The failures that earlier runs had on other files than these."""
        path = self._folder / _FAILURES
        if not path.exists():
            return []
        tried = {inert(writing.writable(file)) for file in files} | set(map(_path, files))
        with naming(path), path.open(encoding="utf-8", errors="replace", newline="") as stream:
            rows = [row for row in csv.reader(stream) if len(row) == 2][1:]
        return [row for row in rows if row[0] not in tried and _path(row[0]) not in tried]


def _warn_of(files: list[str], message: str) -> None:
    if files:
        tell("warning", message.format(f"{len(files)} in all, such as {files[0]}"))


def _holdings_of(shard: Path) -> list[_Holding]:
    try:
        metadata = metadata_of(shard)
        records = [_Record(*fields) for fields in json.loads(metadata[_CONTENTS])]
        digests = dict(json.loads(metadata.get(_DIGESTS, "{}")))
        return [_Holding(record, digests.get(_file_of(record.name), ""), shard) for record in records]
    except (OSError, ValueError, TypeError, KeyError) as error:
        cause = f"the shard is damaged ({first_line(error)})"
        raise TensionError(f"{shard}: {cause}; delete it to have its files scored again") from error


def _path(name: str) -> str:
    return os.path.abspath(name)  # noqa: PTH100 (two links to one file are two files in the table)


def _file_of(name: str) -> str:
    return re.sub(r"#[0-9]+$", "", name)


def _digest(file: str) -> str:
    """A digest of the file's content, or "" if it cannot be read."""
    path = locate(file)[0]
    try:
        return content_digest(path) if path.is_file() else ""
    except OSError:
        return ""


def _stamp(file: str) -> str:
    return writing.stamp_of(locate(file)[0])


def _size_in(stamp: str) -> str:
    size, _, _ = stamp.partition(" ")
    return size
