"""One HTML file that shows a piece's tension on its notes."""

import base64
import hashlib
import re
from contextlib import AbstractContextManager, closing, nullcontext
from importlib.resources import files
from pathlib import Path

import numpy as np
from markupsafe import Markup

from harmonic_tension import progress
from harmonic_tension.analysis.degrees import for_display
from harmonic_tension.chords.names import key_names
from harmonic_tension.errors import TensionError, naming, warn
from harmonic_tension.formats import first_entry, is_recording, locate
from harmonic_tension.formats.reading import Reading
from harmonic_tension.notes.times import latest_at
from harmonic_tension.pages.bands import cadence_marks, key_band
from harmonic_tension.pages.chart import chart, known_cues, lanes
from harmonic_tension.pages.colours import COLOURS, colour_range
from harmonic_tension.pages.engraving import engrave
from harmonic_tension.pages.marks import Marks, as_written, classes, marks_of
from harmonic_tension.pages.piano_roll import piano_roll
from harmonic_tension.pages.playback import sounds
from harmonic_tension.pages.playing import NamedFile, Playing, playing_of
from harmonic_tension.pages.reasons import reasons
from harmonic_tension.pages.rendering import render
from harmonic_tension.pages.ruler import Ruler
from harmonic_tension.pages.verovio_process import VerovioProcess
from harmonic_tension.tension.curve import Curve, rows_of, scale_of
from harmonic_tension.tension.model import Model, curve_of
from harmonic_tension.tension.percentiles import percentiles
from harmonic_tension.units import expand

MAX_NOTES = 100_000


def score_page(
    file: Path,
    model: Model,
    model_name: str,
    reading: Reading = Reading(),
    performance: Path | None = None,
    shows_cues: bool = False,
) -> str:
    name, entry = first_entry(file)
    take = NamedFile(str(performance), performance) if performance else None
    return page_of(playing_of(NamedFile(name, file), entry, reading, take), model, model_name, shows_cues)


def page_of(playing: Playing, model: Model, model_name: str, shows_cues: bool = False) -> str:
    name = playing.file.name
    score = playing.played
    performance = playing.performance
    if max(len(score.notes), len(playing.written.notes)) > MAX_NOTES:
        raise TensionError(f"{name}: the score has more than a page's limit of {MAX_NOTES:,} notes")
    with _engraver(playing) as verovio:
        progress.begin("Analysing")
        curve = curve_of(model, name, score, playing.heard)
        ruler = Ruler.of(curve)
        harmonies = curve.by("harmony")
        progress.begin("Drawing")
        sheets, drawn = _sheets(verovio, playing, marks_of(curve, harmonies), ruler)
    analysis = rows_of(curve).analysis
    low, high = colour_range(curve.tension)
    recording = _recording(performance or playing.file)
    notes_to_play = [] if recording else sounds(playing.heard)
    return render(
        "score.html",
        title=score.title or Path(name).name,
        file=Path(name).name,
        model=model_name,
        performance=Path(performance.name).name if performance else "",
        played=playing.summary,
        lanes=lanes(ruler),
        shows_cues=shows_cues or bool(performance),
        colours=COLOURS,
        legend=percentiles(np.array([low, high]), scale_of(curve)),
        ruler=ruler,
        chart=chart(ruler, classes(ruler.spans.tension, low, high)),
        keys=key_band(analysis, ruler.end),
        cadences=cadence_marks(analysis, ruler.end),
        sheets=[(Markup(sheet), _aspect(sheet)) for sheet in sheets],
        recording=recording,
        data=_data(curve, ruler, harmonies) | {"drawn": drawn, "sounds": notes_to_play},
        script=Markup(_script()),
        script_hash=script_hash(),
    )


def script_hash() -> str:
    """By which a security policy lets the page's script run, and no other."""
    return base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()


def _script() -> str:
    templates = files(__package__) / "templates"
    return "".join((templates / name).read_text("utf-8") for name in ("player.js", "score.js"))


def _engraver(playing: Playing) -> AbstractContextManager[VerovioProcess | None]:
    notation = playing.entry.notation
    if notation is None or playing.written.labels:
        return nullcontext()
    return closing(VerovioProcess(*notation()))


def _sheets(
    verovio: VerovioProcess | None, playing: Playing, marks: Marks, ruler: Ruler
) -> tuple[list[str], list[int] | None]:
    """And, where they show a repeat only once, the unit that is drawn for each that is played."""
    written = playing.written
    if verovio:
        try:
            if playing.played.origins is None:
                return engrave(verovio, written, marks), None
            written_marks, drawn = as_written(marks, expand(written))
            return engrave(verovio, written, written_marks), drawn.tolist()
        except TensionError as error:
            warn(f"{playing.file.name}: {error}, so the page has a piano roll", stacklevel=2)
    return piano_roll(playing.played, marks, ruler), None


def _recording(file: NamedFile) -> str:
    """As a data URL."""
    path, _ = locate(file.path)
    if not is_recording(path):
        return ""
    from harmonic_tension.formats.audio.playback import playable

    progress.begin("Adding the sound")
    with naming(file.name):
        kind, data = playable(path)
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _aspect(sheet: str) -> float:
    """Known beforehand, so that the browser need not lay out the sheets that are out of sight."""
    found = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', sheet)
    return float(found[1]) / max(float(found[2]), 1) if found else 1.0


def _data(curve: Curve, ruler: Ruler, harmonies: Curve) -> dict[str, object]:
    def plain(values: np.ndarray, digits: int) -> list[float | None]:
        return [None if np.isnan(value) else value for value in values.round(digits).tolist()]

    rows = rows_of(curve)
    phrases, phrase_of_unit = np.unique(reasons(curve), return_inverse=True)
    return {
        "onset": plain(rows.units.onset, 4),
        "performed": rows.is_performed,
        "cues": {name: plain(values, 1) for name, values in known_cues(curve).items()},
        "seconds": plain(curve.seconds, 3),
        "chord": curve.chord,
        "tension": plain(curve.tension, 3),
        "percentile": plain(curve.percentile, 0),
        "parts": [(name, plain(values, 2)) for name, values in curve.parts.items()],
        "reasons": phrases.tolist(),
        "reason": phrase_of_unit.tolist(),
        "cadence": rows.analysis.cadences,
        "unknown": np.flatnonzero(~curve.known).tolist(),
        "harmony": rows.analysis.of_unit.tolist(),
        "harmonies": {
            "chord": harmonies.chord,
            "key": key_names(rows.analysis.keys),
            "numeral": list(map(for_display, rows.analysis.numerals)),
            "percentile": plain(harmonies.percentile, 0),
        },
        "bar": latest_at(ruler.starts, rows.units.onset).tolist(),
        "bars": {"number": ruler.numbers.tolist(), "percentile": plain(ruler.spans.percentile, 0)}
        if ruler.has_bars
        else None,
        "end": ruler.end,
    }
