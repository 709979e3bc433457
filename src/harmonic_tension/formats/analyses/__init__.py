"""An analyst's own reading of a score, from RomanText or from a DCML harmonies table.

Either reader gives `bars` of labels. `placing` finds those bars in the score, and `agreement` checks that the
notes bear the chords out.
"""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.system.files.reading import decode, read_bytes
from harmonic_tension.system.files.spreadsheet import guessed_header
from harmonic_tension.system.installs import NotInstalledError

if TYPE_CHECKING:
    from harmonic_tension.formats.analyses.bars import AnalysisFile
    from harmonic_tension.music.analysis.given import GivenAnalysis

MAX_ANALYSIS_BYTES = 4_000_000


def read_analysis(
    file: str | os.PathLike[str] | None, score: Score, content: Path | None = None
) -> "GivenAnalysis | None":
    """The analysis in a file, if there is one, timed as the score is written.

    `content` is what to read, if `file` is only its name.
    """
    if file is None:
        return None
    if not isinstance(file, str | os.PathLike):
        raise TensionError(f"expected the path of an analysis, not {type(file).__name__}")
    from harmonic_tension.formats.analyses.placing import placed

    name = os.fspath(file)
    doubts = Doubts()
    with naming(name):
        if score.timing == Timing.BARLESS:
            raise TensionError("an analysis is placed by bars, and the music has none")
        text = decode(read_bytes(content or Path(name), MAX_ANALYSIS_BYTES))
        given = placed(_parsed(text, doubts), Path(name).name, score, doubts)
    for doubt in doubts:
        warn(f"{name}: {doubt}", stacklevel=3)
    if given.gaps:
        warn(f"{name}: it leaves out {given.gaps}, where the analysis is model-labelled", stacklevel=3)
    return given


def _parsed(text: str, doubts: Doubts) -> "AnalysisFile":
    """A file's bars. Its content tells its format, since RomanText is often saved as .txt."""
    if "mn" in guessed_header(text):
        from harmonic_tension.formats.analyses.dcml import read_harmonies_table

        return read_harmonies_table(text, doubts)
    if find_spec("music21") is None:
        raise NotInstalledError("RomanText needs music21, which is not installed: run `pip install music21`")
    from harmonic_tension.formats.analyses.romantext import read_romantext

    return read_romantext(text, doubts)
