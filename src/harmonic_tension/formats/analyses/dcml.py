"""A DCML harmonies table as an analysis. It is read from the columns `chord`, `localkey` and `cadence`."""

from fractions import Fraction

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.analyses.bars import CADENCE_KINDS, AnalysedBar, AnalysisFile, BarLabel
from harmonic_tension.formats.analyses.dcml_labels import harmony_of, local_key
from harmonic_tension.formats.dcml_harmonies import cadence_of
from harmonic_tension.formats.dcml_notes import THROUGH_ENDINGS, metre_of
from harmonic_tension.music.analysis.given import GivenHarmony
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.system.files.spreadsheet import Row, read_rows

_COLUMNS = ("mn", "mn_onset", "globalkey", "localkey", "chord")
_NO_CHORD = "@none"


def read_harmonies_table(text: str, doubts: Doubts) -> AnalysisFile:
    # A row with neither only marks a phrase.
    rows = [row for row in read_rows(text, _COLUMNS) if row.cells["chord"] or cadence_of(row)]
    chords = [row for row in rows if row.cells["chord"]]
    if not chords:
        raise TensionError("the table has no chords")
    is_timed = all(row.cells.get(THROUGH_ENDINGS) for row in rows)
    bars: list[AnalysedBar] = []
    for row in rows:
        offset = 4 * row.number("mn_onset")
        bar = _bar_of(row, offset, is_timed)
        if not bars or _is_another(bar, bars[-1], offset):
            bars.append(bar)
        if row.cells["chord"]:
            bars[-1].labels.append(BarLabel(offset, _harmony(row, doubts)))
        if cadence := cadence_of(row):
            if cadence not in CADENCE_KINDS:
                raise row.fault(f"cadence is {cadence[:20]!r}, not one of {', '.join(CADENCE_KINDS)}")
            bars[-1].cadences.append((offset, cadence))
    last = chords[-1]
    return AnalysisFile(
        bars, last_length=last.number("duration_qb") if last.cells.get("duration_qb") else None
    )


def _bar_of(row: Row, offset: Fraction, is_timed: bool) -> AnalysedBar:
    ending = row.whole("volta") if row.cells.get("volta") else 0
    metre = metre_of(row) if row.cells.get("timesig") else None
    start = row.number(THROUGH_ENDINGS) - offset if is_timed else None
    return AnalysedBar(row.whole("mn"), ending, metre, start)


def _is_another(bar: AnalysedBar, last: AnalysedBar, offset: Fraction) -> bool:
    """Whether a row starts a bar. The upbeat after a second ending completes that ending's bar."""
    goes_back = bool(last.labels) and offset < last.labels[-1].offset
    return bar.number != last.number or bar.start != last.start or bar.ending > last.ending or goes_back


def _harmony(row: Row, doubts: Doubts) -> GivenHarmony | None:
    cells = row.cells
    chord = cells["chord"]
    if chord not in (cells.get("label") or chord):
        doubts.add(f"line {row.line}", "label and chord differ, and chord is taken")
    if chord == _NO_CHORD:
        return None
    with naming(f"line {row.line}"):
        return harmony_of(chord, local_key(cells["globalkey"], cells["localkey"]))
