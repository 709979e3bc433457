"""The options and uploads of a request for a piece. The server checks it, and a worker carries it out."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats import RECORDINGS, check_type
from harmonic_tension.formats.analyses import MAX_ANALYSIS_BYTES
from harmonic_tension.formats.reading import Reading
from harmonic_tension.system.files.reading import MAX_FILE_BYTES, check_size
from harmonic_tension.system.settings import check_choice
from harmonic_tension.views.app.models import CHOICES

MAX_RECORDING_BYTES = 2_000_000_000

_MOST_DIGITS = 18


class Upload(NamedTuple):
    role: str  # "score", "take" or "analysis"
    name: str  # only ever shown
    size: int

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def path_in(self, folder: Path) -> Path:
        """The path to save the upload at. The sender chooses only which of our suffixes it has."""
        if self.role == "analysis":  # whose content tells its format
            return folder / "analysis.txt"
        check_type(self.suffix)
        return folder / f"{self.role}{self.suffix}"


class PieceRequest(NamedTuple):
    score: Upload
    take: Upload | None  # a performance to follow
    analysis: Upload | None  # an analyst's own
    piece: int  # from 1
    reading: Reading
    model: str  # one of CHOICES, or "" for the one that the app was started with

    @classmethod
    def of(cls, query: Mapping[str, str]) -> Self:
        score = _upload(query, "score")
        take = _upload(query, "take") if "take" in query else None
        analysis = _upload(query, "analysis") if "analysis" in query else None
        reading = Reading(
            symbols=query.get("symbols") == "true",
            repeats=query.get("repeats") == "true",
            hear=query.get("hear") or None,
        )
        if model := query.get("model", ""):
            check_choice("the model", model, CHOICES)
        return cls(score, take, analysis, _number(query, "piece"), reading, model)

    @property
    def uploads(self) -> list[Upload]:
        """The uploads, in the order in which they stand in the request's body."""
        return [upload for upload in (self.score, self.take, self.analysis) if upload]


def _upload(query: Mapping[str, str], role: str) -> Upload:
    upload = Upload(role, query.get(role, ""), _number(query, f"{role}_size"))
    with naming(upload.name):
        if role == "analysis":
            check_size(upload.size, MAX_ANALYSIS_BYTES)
        else:
            check_type(upload.suffix)
            check_size(upload.size, MAX_RECORDING_BYTES if upload.suffix in RECORDINGS else MAX_FILE_BYTES)
    return upload


def _number(query: Mapping[str, str], name: str) -> int:
    text = query.get(name, "")
    if not text.isdecimal() or len(text) > _MOST_DIGITS:
        raise TensionError(f"{name} must be a whole number")
    return int(text)
