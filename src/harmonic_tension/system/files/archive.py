"""Named arrays and a JSON header in a versioned .npz file. Nothing in it is ever unpickled."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harmonic_tension.errors import TensionError, first_line, naming
from harmonic_tension.system.files.writing import atomic

MAX_UNPACKED_BYTES = 1_000_000_000
HEADINGS = ("format", "version", "header")

_ZIP_MARK = b"PK"

Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Format:
    name: str
    version: int

    def save(self, path: Path, header: Mapping[str, object], arrays: Arrays) -> None:
        fields: dict[str, Any] = {"format": self.name, "version": self.version, "header": json.dumps(header)}
        fields |= arrays
        with atomic(path) as scratch, scratch.open("wb") as out:
            np.savez(out, **fields)

    @contextmanager
    def open(self, path: Path) -> Iterator[tuple[dict[str, Any], Arrays]]:
        """Yield an archive's header and arrays. What the block finds malformed is reported as damage."""
        with naming(path), path.open("rb") as stream:
            if stream.read(len(_ZIP_MARK)) != _ZIP_MARK:
                raise TensionError(f"not a {self.name} file")
            stream.seek(0)
            try:
                with np.load(stream, allow_pickle=False) as archive:
                    self._check(archive)
                    arrays = dict(archive)
                yield json.loads(str(arrays["header"])), arrays
            except TensionError:
                raise
            except Exception as error:  # zipfile and numpy meet damage with errors of every type
                raise TensionError(f"the {self.name} file is damaged ({first_line(error)})") from error

    def _check(self, archive: Any) -> None:
        members: list[zipfile.ZipInfo] = archive.zip.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise TensionError(f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if "format" not in archive or str(archive["format"]) != self.name:
            raise TensionError(f"not a {self.name} file")
        if (version := int(archive["version"])) > self.version:
            raise TensionError(
                f"the {self.name} has format version {version}, and this release reads up to version "
                f"{self.version}; upgrade harmonic-tension"
            )
        if version < 1:
            raise ValueError(f"format version {version}")


def checked(arrays: Arrays, name: str, kind: str, *shape: int | None) -> np.ndarray:
    """The named array, if it is finite and has this dtype kind and shape. None stands for any length."""
    array = arrays[name]
    if array.dtype.kind != kind or array.ndim != len(shape) or not array.size:
        raise ValueError(f"bad {name}")
    fits = all(wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True))
    if not fits or not np.isfinite(array).all():
        raise ValueError(f"bad {name}")
    return array
