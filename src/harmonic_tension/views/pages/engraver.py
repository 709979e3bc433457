"""Runs verovio. This is a program of its own, because verovio can crash on scores that we read well.

It talks in lines of JSON. It takes a score, and for each round the number of bars to draw, or null for all.
In a round it tells when the notes start, takes labels for them, and gives each page as soon as that is drawn,
and then null. If verovio itself does not work, it gives an object with the `fault`, and ends.
"""

import gc
import json
import os
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from harmonic_tension.system.files.loose_xml import tree_with_prefixes
from harmonic_tension.views.pages.clefs import fit_clefs

_ID = "xml:id"
_MISSING = "the engraver verovio is not installed (it has no build for Windows on ARM or before macOS 13)"
# The first seed would make the same IDs again, and a label that got a note's would draw others to itself.
_SECOND_SEED = 2
# Lengths on the page that a file was made from. Here they leave yawning gaps and endless stems.
_OLD_LAYOUT = ("spacing", "spacing.staff", "spacing.system", "stem.len")
_OPTIONS = {
    "pageWidth": 2900,
    "pageHeight": 1900,  # so that two sheets fit on a printed page
    "adjustPageHeight": True,
    "pageMarginTop": 40,
    "pageMarginBottom": 10,
    "spacingSystem": 12,
    "header": "none",
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,
    "svgRemoveXlink": True,
    "expandNever": True,
    "mdivAll": True,
    "xmlIdSeed": 1,
}


def main() -> None:
    gc.disable()  # searching the trees of XML takes longer than making them
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # verovio prints some of its complaints

    def answer(content: object) -> None:
        print(json.dumps(content), file=answers, flush=True)

    format_name, source, rounds = json.loads(input())
    try:
        timer = _toolkit()
    except (ImportError, OSError) as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == "verovio"
        answer({"fault": _MISSING if is_missing else f"verovio does not work on this computer ({error})"})
        return
    _load(timer, source, inputFrom=format_name, breaks="none")
    mei = timer.getMEI()  # with the score's prefixes, and without their declarations
    for most_bars in rounds:
        answer(_bars(timer, _opening(tree_with_prefixes(mei), most_bars)))
        root = tree_with_prefixes(mei)  # afresh, as the timing has cut its grace notes out
        fit_clefs(root, are_typed=format_name == "humdrum")
        root = _opening(root, most_bars)
        _drop_old_layout(root)
        drawer = _toolkit()
        _load(drawer, _labelled(root, json.loads(input())), inputFrom="mei", xmlIdSeed=_SECOND_SEED)
        for page in range(drawer.getPageCount()):
            answer(drawer.renderToSVG(page + 1))
        answer(None)


def _toolkit() -> Any:
    """A verovio toolkit. Its fonts load by a relative path, as on Windows a letter like ř would fail."""
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    folder = Path(verovio.__file__).parent
    os.chdir(folder)
    toolkit = verovio.toolkit(False)  # without loading the fonts yet
    if not toolkit.setResourcePath("data"):
        raise OSError(f"it cannot read its fonts in {folder / 'data'}")
    return toolkit


def _load(toolkit: Any, text: str, **options: str | int) -> None:
    toolkit.setOptions(_OPTIONS | options)
    if not toolkit.loadData(text):
        sys.exit(1)


def _drop_old_layout(root: ElementTree.Element) -> None:
    for element in root.iter():
        for name in _OLD_LAYOUT:
            element.attrib.pop(name, None)


def _opening(root: ElementTree.Element, most_bars: int | None) -> ElementTree.Element:
    """Cut an MEI tree after its first `most_bars` bars."""
    if most_bars is None:
        return root
    measures = list(root.iter("measure"))[:most_bars]
    parent_of = {child: parent for parent in root.iter() for child in parent}
    last = measures[-1] if measures else root
    while last is not root:
        parent = parent_of[last]
        del parent[list(parent).index(last) + 1 :]
        last = parent
    return root


def _labelled(root: ElementTree.Element, labels: dict[str, list[tuple[str, str]]]) -> str:
    """The MEI with labels at these notes: chord names above the top staff, and the rest below the lowest.

    The IDs are in order of time. verovio stretches a bar whose labels are not, to put them in that order.
    """
    ranks = {name: rank for rank, name in enumerate(labels)}
    for measure in root.iter("measure"):
        staves = [staff.get("n", "1") for staff in measure.iter("staff")] or ["1"]
        names = [name for note in measure.iter("note") if (name := note.get(_ID, "")) in labels]
        for name in sorted(names, key=ranks.__getitem__):
            for kind, text in labels[name]:
                staff, side = (staves[0], "above") if kind == "found" else (staves[-1], "below")
                place = {"staff": staff, "startid": f"#{name}", "place": side, "n": kind, "type": kind}
                ElementTree.SubElement(measure, "harm", place).text = text
    return ElementTree.tostring(root, encoding="unicode")


def _bars(toolkit: Any, root: ElementTree.Element) -> list[dict[str, Any]]:
    """Each bar's pitched notes and their onsets. Grace notes and arpeggios are cut, as they shift times."""
    for parent in root.iter():
        parent[:] = [
            child for child in parent if not (child.get("grace") or child.tag in ("graceGrp", "arpeg"))
        ]
    dead = {note.get(_ID) for note in root.iter("note") if note.get("head.shape") in ("x", "+")}
    on_staves = {note.get(_ID) for note in root.iter("note") if note.get("pname")} - dead
    pitched = on_staves | {note.get(_ID) for note in root.iter("note") if note.get("tab.fret")}
    _load(toolkit, ElementTree.tostring(root, encoding="unicode"), inputFrom="mei", breaks="none")

    bars: list[dict[str, Any]] = []
    for moment in toolkit.renderToTimemap({"includeMeasures": True}):
        if "measureOn" in moment or not bars:
            bars.append({"start": moment["qstamp"], "onsets": [], "notes": []})
        struck = moment.get("on", ())
        heard = pitched if dead.isdisjoint(struck) else on_staves  # a tablature repeats a dead note unmarked
        if notes := [note for note in struck if note in heard]:
            bars[-1]["onsets"].append(moment["qstamp"])
            bars[-1]["notes"].append(notes)
    return bars


if __name__ == "__main__":
    main()
