"""`tension report`: a piece's page, or an export of its analysis."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.replacing import check_suffix, claim, is_among
from harmonic_tension.commands.score import check_analysis_is_kept, reading_of
from harmonic_tension.commands.wildcards import expanded
from harmonic_tension.errors import TensionError, naming
from harmonic_tension.following import play
from harmonic_tension.formats import first_entry, locate, read_entry
from harmonic_tension.formats.advice import check_name
from harmonic_tension.formats.analyses import read_analysis
from harmonic_tension.system.files.writing import check_writable, write_text
from harmonic_tension.tension.model import curve_of
from harmonic_tension.tension.storage import load
from harmonic_tension.views.exports import EXPORTS, Export, is_an_export
from harmonic_tension.views.pages.score_page import score_page

_PAGE_SUFFIXES = (".html", ".htm", "")


def run(options: Namespace) -> None:
    files = expanded([options.file])
    if len(files) > 1:
        raise TensionError(f"{options.file}: it matches {len(files)} files, and a report is of one")
    [options.file] = files
    check_name(str(options.file))
    path, number = locate(options.file)
    stem = f"{path.stem}-{number}" if number else path.stem
    output = options.output or Path(f"{stem}.html")
    if is_among(output, [options.file]):
        raise TensionError(f"{output}: that names the score itself; choose another name")
    check_analysis_is_kept(options, output)
    check_suffix(output, [*_PAGE_SUFFIXES, *EXPORTS], ", ".join([".html", *EXPORTS]))
    export = EXPORTS.get(output.suffix.lower())
    if export and output.is_file() and is_an_export(output):
        check_writable(output)
        # One from another machine has no receipt, but loses nothing if it comes out the same.
        text = _exported(export, options)
        is_same = output.read_bytes() == text.encode(errors="replace")
        claim(output, options.force or is_same)
    else:
        claim(output, options.force)
        text = _exported(export, options) if export else _page(options)
    write_text(output, text)
    tell("wrote", output)


def _page(options: Namespace) -> str:
    model = load(options.model)
    model_name = Path(options.model).name
    reading = reading_of(options)
    return score_page(
        options.file, model, model_name, reading, options.performance, options.cues, options.analysis_from
    )


def _exported(export: Export, options: Namespace) -> str:
    reading = reading_of(options)
    performance = options.performance
    if not export.is_timed and (reading.repeats or performance):
        tell(
            "warning", f"{options.output}: it keeps to the score as written, without repeats or a performance"
        )
        reading = replace(reading, repeats=False)
        performance = None
    model = load(options.model)
    name, entry = first_entry(options.file)
    score = read_entry(name, entry, reading)
    given = read_analysis(options.analysis_from, score)
    played, heard, _ = play(name, score, reading, performance)
    curve = curve_of(model, name, played, heard, given)
    with naming(name):
        return export.text(curve, entry, score.title or Path(name).name)
