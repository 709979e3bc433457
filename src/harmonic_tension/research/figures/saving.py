"""Saving figures and data frames."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from harmonic_tension.system.files.csv_text import write_rows
from harmonic_tension.system.files.writing import atomic_text, write_bytes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MAKER = "harmonic-tension"
# No date, so that the same figure is the same file.
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": _MAKER},
    ".svg": {"Creator": _MAKER, "Date": None},
    ".pdf": {"Creator": _MAKER, "CreationDate": None},
}

IMAGE_SUFFIXES = tuple(_METADATA)


def image_bytes(figure: "Figure", suffix: str) -> bytes:
    import matplotlib

    out = io.BytesIO()
    suffix = suffix.lower()
    with matplotlib.rc_context({"svg.hashsalt": "tension"}):  # or its ids are random
        figure.savefig(out, format=suffix[1:], dpi=150, metadata=_METADATA[suffix])
    return out.getvalue()


def save_figure(figure: "Figure", *paths: Path) -> None:
    for path in paths:
        write_bytes(path, image_bytes(figure, path.suffix))


def save_frame(frame: "pd.DataFrame", path: Path) -> None:
    with atomic_text(path) as out:
        write_rows(out, [list(frame.columns)])
        write_rows(out, frame.itertuples(index=False, name=None))
