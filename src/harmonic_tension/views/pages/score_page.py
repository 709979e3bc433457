"""One HTML file that shows a piece's tension on its notes."""

import base64
import hashlib
import re
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from harmonic_tension.errors import naming
from harmonic_tension.formats import first_entry, is_recording, locate
from harmonic_tension.formats.reading import Reading
from harmonic_tension.music.analysis.degrees import for_display
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.system.progress import begin_step
from harmonic_tension.tension.curve import Curve, rows_of, scale_of
from harmonic_tension.tension.model import Model, curve_of
from harmonic_tension.tension.palette import PART_COLOURS
from harmonic_tension.tension.percentiles import percentiles
from harmonic_tension.views.pages.bands import cadence_marks, key_band, section_band
from harmonic_tension.views.pages.chart import known_cues, lanes, phrase_line, plain, series
from harmonic_tension.views.pages.colours import COLOURS, colour_range
from harmonic_tension.views.pages.marks import marks_of
from harmonic_tension.views.pages.playback import sounds
from harmonic_tension.views.pages.playing import NamedFile, Playing, playing_of
from harmonic_tension.views.pages.reasons import reasons
from harmonic_tension.views.pages.rendering import render
from harmonic_tension.views.pages.ruler import Ruler
from harmonic_tension.views.pages.sheets import engraver_for, sheets_of

# In order: each may use what those before it define.
_SCRIPTS = ("player.js", "data.js", "readout.js", "chart.js", "figure.js", "passage.js", "score.js")


class Page(NamedTuple):
    text: str
    is_whole: bool


def score_page(
    file: Path,
    model: Model,
    model_name: str,
    reading: Reading = Reading(),
    performance: Path | None = None,
    shows_cues: bool = False,
    analysis: Path | None = None,
) -> str:
    name, entry = first_entry(file)
    take = NamedFile(str(performance), performance) if performance else None
    analysed = NamedFile(str(analysis), analysis) if analysis else None
    playing = playing_of(NamedFile(name, file), entry, reading, take, analysed)
    curve = curve_of(model, name, playing.played, playing.heard, playing.given)
    [page] = pages_of(playing, curve, model_name, shows_cues)
    return page.text


def pages_of(
    playing: Playing, curve: Curve, model_name: str, shows_cues: bool = False, opening_first: bool = False
) -> Iterator[Page]:
    """Yield the page. With `opening_first`, a long score's first comes with only its opening engraved."""
    file_name = Path(playing.file.name).name
    performance = playing.performance
    is_song = bool(playing.written.labels)
    with engraver_for(playing, opening_first) as verovio:
        recording = _recording(performance or playing.file)
        begin_step("Analysing")
        ruler = Ruler.of(curve)
        harmonies = curve.by("harmony")
        data = _data(curve, ruler, harmonies) | {
            "sounds": [] if recording else sounds(playing.heard),
            "sections": section_band(playing.written, rows_of(curve).units, ruler.end),
        }
        fill = partial(
            render,
            "score.html",
            title=playing.played.title or file_name,
            file=file_name,
            model=model_name,
            performance=Path(performance.name).name if performance else "",
            played=playing.summary,
            heard_as=playing.written.heard_as,
            is_song=is_song,
            credit=rows_of(curve).analysis.credit,
            stem=Path(file_name).stem,
            shows_cues=shows_cues or bool(performance and not is_song),  # a song's words need the room
            colours=COLOURS,
            legend=percentiles(np.array(colour_range(curve.tension)), scale_of(curve)),
            ruler=ruler,
            recording=recording,
            script=Markup(_script()),
            script_hash=script_hash(),
        )
        begin_step("Drawing")
        for drawings, drawn, is_whole in sheets_of(verovio, playing, marks_of(curve, harmonies), ruler):
            sheets = [(Markup(drawing), _aspect(drawing)) for drawing in drawings]
            yield Page(fill(sheets=sheets, data=data | {"drawn": drawn}, is_whole=is_whole), is_whole)


def script_hash() -> str:
    """The hash by which a content security policy lets the page's script run, and no other."""
    return base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()


def _script() -> str:
    templates = files(__package__) / "templates"
    return "".join((templates / name).read_text("utf-8") for name in _SCRIPTS)


def _recording(file: NamedFile) -> str:
    """A recording's sound as a data URL, or "" for any other file."""
    path, _ = locate(file.path)
    if not is_recording(path):
        return ""
    from harmonic_tension.formats.audio.playback import playable

    begin_step("Adding the sound")
    with naming(file.name):
        kind, data = playable(path)
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _aspect(sheet: str) -> float:
    """An SVG's aspect ratio, with which the browser need not lay out sheets that are out of sight."""
    found = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', sheet)
    return float(found[1]) / max(float(found[2]), 1) if found else 1.0


def _data(curve: Curve, ruler: Ruler, harmonies: Curve) -> dict[str, object]:
    """All that the page's script shows: each unit, harmony and bar, and what the chart adds."""
    rows = rows_of(curve)
    analysis = rows.analysis
    colours = colour_range(curve.tension)
    phrases, phrase_of_unit = np.unique(reasons(curve), return_inverse=True)
    units = {
        "seconds": plain(curve.seconds, 3),
        "chord": curve.chord,
        "reason": phrase_of_unit.tolist(),
        "harmony": analysis.of_unit.tolist(),
        "bar": latest_at(ruler.starts, rows.units.onset).tolist(),
        "cues": {name: plain(values, 1) for name, values in known_cues(curve).items()},
        "cadence": analysis.cadences,
        "unknown": np.flatnonzero(~curve.known).tolist(),
    }
    names = {
        "chord": harmonies.chord,
        "key": analysis.key_names,
        "numeral": list(map(for_display, analysis.numerals)),
    }
    bars = {
        "number": ruler.numbers.tolist(),
        "seconds": plain(np.append(ruler.spans.seconds, rows.stop_seconds[-1]), 3),
        "phrase": plain(phrase_line(ruler.spans), 3),
    }
    return {
        "units": series(curve, colours) | units,
        "harmonies": series(harmonies, colours) | names,
        "bars": series(ruler.spans, colours) | bars,
        "hasBars": ruler.has_bars,
        "isPerformed": rows.is_performed,
        "reasons": phrases.tolist(),
        "parts": [{"name": name, "colour": PART_COLOURS[place]} for place, name in enumerate(curve.parts)],
        "colours": COLOURS,
        "keys": key_band(analysis, ruler.end),
        "cadences": cadence_marks(analysis),
        "lanes": lanes(ruler.spans),
    }
