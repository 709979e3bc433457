"""ABC 2.1. A file is a header and any number of tunes, each of which starts with an X: line."""

import re
from collections.abc import Iterator
from functools import partial

from harmonic_tension.errors import TensionError
from harmonic_tension.formats.abc.lines import FIELD, NumberedLine, without_comment
from harmonic_tension.formats.abc.tune import read_tune
from harmonic_tension.formats.reading import Entry, Reading
from harmonic_tension.music.notes.score import MAX_NOTES, Score
from harmonic_tension.system.files.reading import decode

MAX_TUNE = 2_000_000  # characters

_SHARED = re.compile(r"[LMUI]:|m:|%%(?:propagate|MIDI)")  # what a file's header may set for every tune
_ENDING_BEFORE_QUOTE = re.compile(r'(\[[0-9][0-9,-]*+)(?=")')  # crashes verovio, without a space between


def entries(data: bytes, _: str) -> Iterator[Entry]:
    text = decode(data)
    if text.count("\n") > MAX_NOTES:
        raise TensionError(f"the file has more than the limit of {MAX_NOTES:,} lines")
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    starts = [at for at, (_, line) in enumerate(lines) if re.match(r"X\s?:(?![:|])", line)]
    opening = lines[: starts[0]] if starts else lines
    header = [line for line in opening if _SHARED.match(line[1])]
    if _has_music(opening):  # a tune that lacks its X:
        header = []
        starts = [0, *starts]
    if not starts:
        raise TensionError("the file holds no ABC tune, which has an X: line, a K: line and then notes")
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        tune = [*header[:100], *lines[start:stop]]
        yield Entry(partial(_read, tune), partial(_notation, tune), _title(lines[start:stop]))


def _has_music(lines: list[NumberedLine]) -> bool:
    body = next((at for at, (_, line) in enumerate(lines) if line.startswith("K:")), len(lines))
    follows_key = any(line and line[0] != "%" and not FIELD.match(line) for _, line in lines[body : body + 2])
    return follows_key or any("|" in line for _, line in lines[body:])


def _title(tune: list[NumberedLine]) -> str:
    return next((without_comment(line[2:]) for _, line in tune if line.startswith("T:")), "")


def _read(tune: list[NumberedLine], reading: Reading) -> Score:
    if sum(len(line) for _, line in tune) > MAX_TUNE:
        raise TensionError(f"the tune is larger than the limit of {MAX_TUNE // 10**6} MB")
    return read_tune(tune).score(reading.symbols)


def _notation(tune: list[NumberedLine]) -> tuple[str, str]:
    text = "\n".join(["X:1", *(line for _, line in tune if line and not line.startswith("X:")), ""])
    return "abc", _ENDING_BEFORE_QUOTE.sub(r"\1 ", text)
