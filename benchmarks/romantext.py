"""Exports every score below --data-root as RomanText, and checks where its numerals land.

music21 must find each numeral at our own time, and the export, read back, must change no column.
It takes about a quarter of an hour on 2 cores.
"""

import tempfile
import warnings
from pathlib import Path

import joblib
import numpy as np
from analysts import data_folder
from harness import arguments
from music21 import converter, roman

import harmonic_tension as ht
from harmonic_tension.views.exports.romantext import romantext

COLLECTIONS = {
    "quartets": "*-quartets/kern/*.krn",
    "DCML": "dcml-*/notes/*.tsv",
    "MusicXML examples": "musicxml-test-suite/**/*.*ml",
    "MEI examples": "mei-samples/**/*.mei",
    "Nottingham": "nottingham/**/*.abc",
}
NEAR = 0.001  # quarter notes


def onsets_in(text: str) -> list[float]:
    """The time of each change of key or numeral, as music21 reads it."""
    onsets = []
    last = None
    for numeral in converter.parse(text, format="romantext").flatten().getElementsByClass(roman.RomanNumeral):
        if (numeral.key.name, numeral.figure) != last:
            onsets.append(float(numeral.offset))
        last = numeral.key.name, numeral.figure
    return onsets


def check(piece: str) -> tuple[bool, bool] | None:
    """Whether music21's times are ours, and whether reading back changes nothing. None if it is no score."""
    warnings.simplefilter("ignore")
    model = ht.load()
    try:
        curve = model.score(piece)
    except ht.TensionError:
        return None
    text = romantext(curve, "")
    ours = curve.by("harmony").to_frame(analysis=True)
    readings = ours["local_key"] + ours["numeral"]
    onsets = ours["onset"][readings != readings.shift()]
    theirs = onsets_in(text)
    is_on_time = len(theirs) == len(onsets) and np.allclose(theirs, onsets, atol=NEAR, rtol=0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "back.rntxt")
        path.write_text(text, "utf-8")
        back = model.score(piece, analysis=path).by("harmony").to_frame(analysis=True)
    return is_on_time, back.round(9).equals(ours.round(9))


def main() -> None:
    root = data_folder(arguments(__doc__).data_root)
    for name, pattern in COLLECTIONS.items():
        files = sorted(root.glob(pattern))
        pieces = [
            piece for file in files for piece in (ht.pieces(file) if file.suffix == ".abc" else [str(file)])
        ]
        results = joblib.Parallel(-1)(map(joblib.delayed(check), pieces))
        checked = {piece: result for piece, result in zip(pieces, results, strict=True) if result}
        on_time, unchanged = np.sum(list(checked.values()), axis=0)
        print(f"{name:20}{len(checked):6} pieces{on_time:6} on time{unchanged:6} unchanged", flush=True)
        for piece, result in checked.items():
            if not all(result):
                print(f"  {piece}: on time {result[0]}, unchanged {result[1]}", flush=True)


if __name__ == "__main__":
    main()
