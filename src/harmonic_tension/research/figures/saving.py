"""Saving figures and data frames."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from harmonic_tension.system.files.csv_text import save_csv
from harmonic_tension.system.files.writing import write_bytes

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
    save_csv(path, frame.columns, frame.itertuples(index=False, name=None))
