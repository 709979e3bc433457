"""The `tension` command. Each subcommand imports only what it needs, so that scoring starts quickly."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from harmonic_tension.commands.messages import exiting_on_errors, reporting_notes, reporting_warnings, tell
from harmonic_tension.commands.scripts import SCRIPTS, run_script
from harmonic_tension.commands.tables import TEXT_FORMATS
from harmonic_tension.formats import FORMATS, locate
from harmonic_tension.formats.reading import HEARINGS
from harmonic_tension.system.installs import needing_the_full_install
from harmonic_tension.tension.rows import BY
from harmonic_tension.tension.storage import DEFAULT, SHIPPED, THEORIST_TERMS

_NEXT = 10
_PLOT = "tension.png"


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a file's name may not fit the terminal's encoding
    if sys.argv[1:2] and sys.argv[1] in SCRIPTS:
        run_script(sys.argv.pop(1))
        return
    parser, commands = _parsers()
    if not (sys.argv[1:2] and sys.argv[1] in commands):
        parser.parse_args(sys.argv[1:] or ["--help"])
    command = sys.argv[1]
    options = commands[command].parse_intermixed_args(list(_with_defaults(sys.argv[2:])))
    with (
        exiting_on_errors(),
        reporting_warnings(partial(tell, "warning")),
        reporting_notes(),
        needing_the_full_install(f"`{command}`"),
    ):
        options.run(options)


def _with_defaults(words: list[str]) -> Iterator[str]:
    """The arguments, with a value added to a bare --plot or --next so that it swallows no score or chord."""
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word == "--next" and not following.isdecimal():
            yield f"--next={_NEXT}"
        elif word == "--plot" and locate(following)[0].suffix.lower() in ("", *FORMATS):
            yield f"--plot={_PLOT}"
        else:
            yield word


def _later(module: str, function: str = "run") -> Callable[[argparse.Namespace], None]:
    return lambda options: getattr(import_module(f"{__package__}.{module}"), function)(options)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"harmonic-tension {version('harmonic-tension')}")
        parser.exit()


class _FileOrFolder(argparse.Action):
    """Stores `-o`, and whether it names a folder, since a Path drops the closing slash."""

    def __call__(
        self, _: argparse.ArgumentParser, options: argparse.Namespace, text: Any, *__: object
    ) -> None:
        options.output = Path(text)
        options.to_folder = text.endswith(("/", os.sep)) or os.path.isdir(text)  # noqa: PTH112


def _parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="tension", description="How tense each moment of a piece of music is."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False
        )

    app = command("app", "open the app in your browser, for pieces, chords and live playing")
    app.add_argument("--port", type=int, metavar="N", help="on 127.0.0.1, or 0 for any that is free")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    purpose = f"as for `score` (default: theorist for pieces, and otherwise listener). {THEORIST_TERMS}"
    app.add_argument("--model", help=purpose)
    app.set_defaults(run=_later("app"))

    score = command("score", "give the tension of scores")
    score.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a score, chart or recording, FILE#N for one of its pieces, or a folder",
    )
    score.add_argument("--by", choices=BY, default="unit", help="average, weighted by duration")
    score.add_argument("--every", type=float, metavar="SECONDS", help="resample to even steps of time")
    score.add_argument(
        "--cues", action="store_true", help="add loudness, onset rate, height, tempo and trend"
    )
    purpose = "a row for each piece: its length, and the mean, spread and peak of tension"
    score.add_argument("--summary", action="store_true", help=purpose)
    score.add_argument("--jobs", type=int, metavar="N", help="use N cores (default: all, for many files)")
    score.add_argument("--cluster", metavar="ADDRESS", help="use the workers of this Dask scheduler")
    score.set_defaults(run=_later("score", "score"))

    chords = command("chords", "give the tension of a chord progression")
    chords.add_argument(
        "chords", nargs="+", metavar="CHORD", help="such as Bb, F#m7b5, G7/B, C,E,G or 60,64,67"
    )
    chords.add_argument(
        "--next", nargs="?", type=int, metavar="N", help=f"rank the N likeliest next chords ({_NEXT})"
    )
    chords.set_defaults(run=_later("chords", "chords"))

    suggest = command("suggest", "carry a progression on, to follow a curve of tension")
    suggest.add_argument("chords", nargs="+", metavar="CHORD", help="the opening, as for `tension chords`")
    suggest.add_argument("--target", required=True, metavar="P,P,...", help="a percentile for each new chord")
    suggest.add_argument("--count", type=int, default=1, metavar="N", help="give N different answers")
    suggest.add_argument("--last", metavar="CHORD", help="end on this chord")
    suggest.add_argument("--only", choices=("triads", "sevenths"), help="keep to one kind of chord")
    suggest.add_argument("--midi", type=Path, metavar="FILE", help="write it in four parts, as a .mid file")
    suggest.add_argument("--model", default="listener", help="listener, or a model.npz of that kind")
    suggest.set_defaults(run=_later("chords", "suggest"), analysis=False)

    report = command("report", "show tension on the score, with a model-labelled analysis or your own")
    report.add_argument("file", type=Path, metavar="FILE")
    purpose = "a page, or by its extension .musicxml, .rntxt or .lab (default: FILE's name with .html, here)"
    report.add_argument("-o", "--output", type=Path, metavar="OUT", help=purpose)
    report.add_argument("--cues", action="store_true", help="open with the lanes of cues shown")
    report.set_defaults(run=_later("report"))

    fit = command("fit", "tell how much of listeners' slider ratings harmony and the cues explain")
    fit.add_argument(
        "ratings",
        nargs="+",
        type=Path,
        metavar="CSV",
        help="file, seconds and rating, or an export of CARMA, DARMA, PsychoPy, jsPsych or Qualtrics",
    )
    fit.add_argument("--column", metavar="NAME", help="the column or axis that holds the tension")
    fit.add_argument("--format", choices=TEXT_FORMATS, help="default: a table on a terminal, otherwise CSV")
    fit.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write weights, predictions and figures"
    )
    fit.set_defaults(run=_later("fit"))
    _add_reading_options(fit)

    for subcommand in (score, chords, report, fit):
        _add_model_option(subcommand)
    for subcommand in (score, chords):
        purpose = "add each row's key, Roman numeral and cadence, all model-labelled"
        subcommand.add_argument("--analysis", action="store_true", help=purpose)
    for subcommand in (score, chords, suggest):
        _add_output_options(subcommand, takes_folder=subcommand is score)
    for subcommand in (score, report):
        _add_reading_options(subcommand)
        purpose = "follow this recording or played MIDI of the score, for the order, the seconds and the cues"
        subcommand.add_argument("--performance", type=Path, metavar="TAKE", help=purpose)
        purpose = "take the keys, numerals and cadences from this RomanText or DCML harmonies table"
        subcommand.add_argument("--analysis-from", type=Path, metavar="FILE", help=purpose)

    compare = command("compare", "measure models beside their peers, on cadences, ratings and music theory")
    compare.add_argument(
        "models", nargs="*", default=SHIPPED, metavar="MODEL", help="default: the shipped ones"
    )
    compare.add_argument("--ratings", action="append", default=[], type=Path, metavar="CSV", help="your own")
    compare.add_argument(
        "--cadences", action="append", default=[], type=Path, metavar="DIR", help="a DCML corpus"
    )
    compare.add_argument("--data-root", type=Path, metavar="DIR", help="default: a cache, filled by download")
    folder = Path("outputs/yardstick")
    compare.add_argument(
        "-o", "--output", type=Path, default=folder, metavar="DIR", help=f"default: {folder}"
    )
    compare.set_defaults(run=_later("compare"))

    for subcommand in (score, chords, suggest, report, fit, compare):
        purpose = "replace an output that you made or edited"
        subcommand.add_argument("--force", action="store_true", help=purpose)

    cache = command("cache", "show the size of the cache, or empty it")
    cache.add_argument("--clear", action="store_true", help="remove the downloads, parsed scores and folds")
    cache.set_defaults(run=_later("cache"))

    for name, purpose in SCRIPTS.items():
        command(name, purpose)
    return parser, commands.choices


def _add_model_option(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(SHIPPED)
    purpose = f"{names} or a model.npz (default: {DEFAULT}). {THEORIST_TERMS}"
    parser.add_argument("--model", default=DEFAULT, help=purpose)


def _add_output_options(parser: argparse.ArgumentParser, takes_folder: bool) -> None:
    parser.set_defaults(to_folder=False, summary=False)
    parser.add_argument(
        "--explain", action="store_true", help="add the parts of tension, and any key and home key"
    )
    purpose = "default: a table on a terminal, otherwise CSV"
    parser.add_argument("--format", choices=[*TEXT_FORMATS, "parquet"], help=purpose)
    purpose = "write to a .csv, .json or .parquet file"
    if takes_folder:
        purpose += ", or to FOLDER/ as shards that a later run carries on"
        parser.add_argument("-o", "--output", action=_FileOrFolder, metavar="OUT", help=purpose)
    else:
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=purpose)
    purpose = f"draw it (default: {_PLOT})"
    parser.add_argument("--plot", nargs="?", const=_PLOT, type=Path, metavar="IMAGE", help=purpose)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", action="store_true", help="sound chord symbols under the written notes")
    parser.add_argument("--repeats", action="store_true", help="play the repeats and da capos as written")
    purpose = "quarter notes a minute, if the file has none"
    parser.add_argument("--tempo", type=float, metavar="BPM", help=purpose)
    purpose = "MIDI notes this many milliseconds apart are one chord (default: 35, if played by hand)"
    parser.add_argument("--tolerance", type=float, metavar="MS", help=purpose)
    purpose = "hear a recording as chords, as for a band, or as notes (default: by its sound)"
    parser.add_argument("--hear", choices=HEARINGS, help=purpose)
