"""MuseScore's and Guitar Pro's own files, which MuseScore converts to MusicXML if it is installed."""

from collections.abc import Iterator

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import GUITAR_PRO, xml_scores
from harmonic_tension.formats.advice import FROM_GUITAR_PRO, FROM_MUSESCORE
from harmonic_tension.formats.musescore.converting import to_musicxml
from harmonic_tension.formats.musescore.finding import PROGRAM_VARIABLE, find_musescore
from harmonic_tension.formats.reading import Entry


def entries(data: bytes, suffix: str) -> Iterator[Entry]:
    advice = FROM_GUITAR_PRO if suffix in GUITAR_PRO else FROM_MUSESCORE
    program = find_musescore()
    if program is None:
        remedy = f"install it or name it in {PROGRAM_VARIABLE}, or else {advice}"
        raise TensionError(f"a {suffix} file is converted by MuseScore, which was not found; {remedy}")
    try:
        converted = to_musicxml(program, data, suffix)
    except TensionError as error:
        raise TensionError(f"{error}; {advice}") from None
    yield from xml_scores.entries(converted, ".musicxml")
