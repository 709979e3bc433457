"""Small files that ask for a great deal. benchmarks/stalls.py times them."""

import mido
import pytest
from scores import midi_of, parse, played, xml_note, xml_of

from harmonic_tension import TensionError

REPEAT = (
    '<attributes><measure-style><measure-repeat type="start">1</measure-repeat></measure-style></attributes>'
)
NOTE = '<note pname="c" oct="4" dur="16"/>'


def mei_bar(layer, controls=""):
    return f'<measure><staff n="1"><layer>{layer}</layer></staff>{controls}</measure>'


def mei(bars):
    return f"<music><mdiv><score><section>{bars}</section></score></mdiv></music>"


def bent_chord():
    bends = [(200 * at, mido.Message("pitchwheel", pitch=8191 * (at % 2))) for at in range(1100)]
    return midi_of(bends + played(0, 220_000, 60) * 100)


OCTAVE_LINE = '<octave dis="8" tstamp="1" tstamp2="0m+999" staff="1"/>'
STAVES = "".join(f'<staffDef n="{number}"/>' for number in range(900))
TOO_MUCH = {
    "repeats.txt": ("| C | " + "C G " * 1000 + "|" + " %% |" * 100, "50,000 chords"),
    "words.txt": ("C G\n" * 100_001, "200,000 words"),
    "repeats.xml": (xml_of(*[[xml_note("C") * 100, REPEAT, *[""] * 400]] * 3), "100,000 notes"),
    "repeats.mei": (mei(mei_bar(NOTE * 500) + mei_bar("<mRpt/>") * 300), "100,000 notes"),
    "half-bars.mei": (mei(mei_bar(NOTE * 32 + "<halfmRpt/>" * 20_000)), "100,000 notes"),
    "octaves.mei": (mei(mei_bar(NOTE * 1000, OCTAVE_LINE * 1000)), "200 deep"),
    "definitions.mei": (mei(STAVES + "<scoreDef/>" * 1000 + mei_bar(NOTE)), "200,000 elements"),
    "rests.mei": (mei(mei_bar(NOTE) + mei_bar('<multiRest num="240000"/>')), "50,000"),
    "rests.abc": ("X:1\nK:C\nC|Z240000|C|", "50,000"),
    "bends.mid": (bent_chord(), "100,000 notes"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_what_a_file_may_add_to_itself_is_limited(name):
    data, limit = TOO_MUCH[name]
    with pytest.raises(TensionError, match=f"limit of {limit}"):
        parse(data if isinstance(data, bytes) else data.encode(), name[name.index(".") :])
