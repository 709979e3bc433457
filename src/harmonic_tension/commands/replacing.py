"""Which files a command may replace: empty ones, and its own results that nobody has edited."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats import locate
from harmonic_tension.system.files.receipts import has_written_to, is_as_written
from harmonic_tension.system.files.writing import check_writable, is_stream

_COLUMNS = b"""
    onset duration measure offset pitches chord tension percentile known seconds quarters mean spread peak
    distance rarity surprise instability dissonance remoteness suspense key home
    loudness onset_rate height tempo trend local_key numeral cadence
"""
# A result from another machine, or from a release without receipts, is known by one of these.
# The exports have none: they are made to be corrected, and a correction keeps their form.
_FORMS = {
    "table": rb"\A(file,index|file,rows|chord,likelihood)(,(%s))+\n" % b"|".join(_COLUMNS.split()),
    "JSON": rb'\A\[\n\{"(file": ".*", "(index|rows)|chord": ".*", "likelihood)": ',
    "text table": rb"\A(.*\n)?(index  .* percentile  known|chord +likelihood| +rows  quarters)\s",
    "Parquet": rb"(?s)\APAR1.*harmonic_tension\.version",
    "page": rb'(?s)\A<!doctype html>\n.*<p( id="about")? class="faint">Harmonic tension of ',
    "figure": rb"Software\0harmonic-tension|<dc:title>harmonic-tension<|/Creator \(harmonic-tension\)",
    # The plot of one curve, 1650 by 480 pixels, from before figures bore our name.
    "unsigned plot": rb"(?s)\A\x89PNG.{8}IHDR\0\0\x06\x72\0\0\x01\xe0.{17}Software\0Matplotlib",
    # From `--midi`: 480 ticks and 0.6 s a quarter note, and at once a note of velocity 72.
    "progression": rb"(?s)\AMThd.{8}\x01\xe0MTrk.{4}\0\xffQ\x03\x09\x27\xc0\0\x90.H",
    "model": rb"(?s)\APK.{28}format\.npy",
    # metrics.json and _settings.json
    "run or shards": rb'\A\{\n  "version": 1,\n  "(job|model)": ',
    # fit.csv, yardstick.csv and summary.csv
    "results": rb"\A(predictors,r,r_detrended|measure,test,statistic|job,.*auc_).*\n",
}
_SAMPLE = 100_000  # bytes, from each end of a file


def check_suffix(path: Path, suffixes: Collection[str], choices: str) -> None:
    """Refuse an extension that would belie the content. An empty file, as `mktemp` makes, may have any."""
    with naming(path):
        is_prepared = is_stream(path) or _is_empty(path)
        if path.suffix.lower() not in suffixes and not is_prepared:
            raise TensionError(f"this command does not write {path.suffix} files; write to one of {choices}")


def is_among(output: Path, inputs: Iterable[str | Path]) -> bool:
    """Whether `output` is one of these files, in whatever spelling or case."""
    for name in inputs:
        with suppress(OSError):
            if output.samefile(locate(name)[0]):
                return True
    return False


def claim(path: Path, force: bool, index: Path | None = None, option: str = "--force") -> None:
    """Before the work, check that `path` can be written, and that nothing of the user's would be lost.

    `index` is the main file of a folder of results. Files without a receipt are ours if that one is.
    `option` is what the user types for `force`.
    """
    check_writable(path)
    with naming(path):
        if force or not path.is_file() or _is_empty(path) or is_as_written(path):
            return
        advice = f"choose another name, or add {option} to replace it"
        if has_written_to(path):
            raise TensionError(f"it has been edited since it was written; {advice}")
        if not _has_our_form(index or path):
            raise TensionError(f"that names a score or another file of yours, or an edited one; {advice}")


def claim_folder(folder: Path, names: Iterable[str], force: bool, option: str = "--force") -> None:
    """Claim these files of a folder of results. The first is its main one."""
    paths = [folder / name for name in names]
    for path in paths:
        claim(path, force, paths[0], option)


def _is_empty(path: Path) -> bool:
    return path.is_file() and not path.stat().st_size


def _has_our_form(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        sample = file.read(_SAMPLE)
        file.seek(max(path.stat().st_size - _SAMPLE, _SAMPLE))
        sample += file.read()
    return any(re.search(form, sample) for form in _FORMS.values())
