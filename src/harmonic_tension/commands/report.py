"""`tension report`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from harmonic_tension.commands.messages import tell
from harmonic_tension.commands.outputs import check_outputs
from harmonic_tension.commands.score import reading_of
from harmonic_tension.errors import TensionError, naming
from harmonic_tension.exports import EXPORTS, Export, is_ours
from harmonic_tension.files.writing import write_text
from harmonic_tension.formats import first_entry, locate, read_entry
from harmonic_tension.pages.score_page import score_page
from harmonic_tension.tension.model import performed_curve
from harmonic_tension.tension.storage import load


def run(options: Namespace) -> None:
    path, number = locate(options.file)
    stem = f"{path.stem}-{number}" if number else path.stem
    output = options.output or Path(f"{stem}.html")
    export = EXPORTS.get(output.suffix.lower())
    write_text(output, _exported(export, options) if export else _page(options))
    tell("wrote", output)


def _page(options: Namespace) -> str:
    check_outputs(options, [options.file], kinds=", ".join([".html", *EXPORTS]))
    model = load(options.model)
    model_name = Path(options.model).name
    return score_page(options.file, model, model_name, reading_of(options), options.performance, options.cues)


def _exported(export: Export, options: Namespace) -> str:
    _check_replaceable(options.output, options.file)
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
    curve = performed_curve(model, name, score, performance, reading)
    with naming(name):
        return export.text(curve, entry, score.title or Path(name).name)


def _check_replaceable(output: Path, source: Path) -> None:
    """An export has a score's extension, so a slip could overwrite someone's own work."""
    if output.resolve() == locate(source)[0].resolve():
        raise TensionError(f"{output}: that names the score itself; choose another name")
    if output.is_file() and not is_ours(output):
        raise TensionError(f"{output}: that names a score or an analysis of yours; choose another name")
