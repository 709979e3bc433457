"""Runs verovio. This is a program of its own, because verovio can crash on scores that we read well."""

import json
import sys
from typing import Any
from xml.etree import ElementTree

import verovio

_ID = "{http://www.w3.org/XML/1998/namespace}id"
_OPTIONS = {
    "pageWidth": 2900,
    "pageHeight": 2400,
    "adjustPageHeight": True,
    "pageMarginTop": 40,
    "pageMarginBottom": 10,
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
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(_OPTIONS | {"inputFrom": sys.argv[1]})
    if not toolkit.loadData(sys.stdin.buffer.read().decode()):
        sys.exit(1)
    pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    print("\n" + json.dumps({"pages": pages, "bars": _bars(toolkit)}))


def _bars(toolkit: Any) -> list[dict[str, Any]]:
    """When the pitched notes start. Grace notes and arpeggios go first, or they would be timed as played."""
    root = ElementTree.fromstring(toolkit.getMEI())
    for parent in root.iter():
        parent.tag = parent.tag.rpartition("}")[2]
        parent[:] = [
            own for own in parent if not (own.get("grace") or own.tag.endswith(("graceGrp", "arpeg")))
        ]
    pitched = {note.get(_ID) for note in root.iter("note") if note.get("pname") or note.get("tab.fret")}
    toolkit.setOptions({"inputFrom": "mei", "breaks": "none"})
    toolkit.loadData(ElementTree.tostring(root, encoding="unicode"))

    bars: list[dict[str, Any]] = []
    for moment in toolkit.renderToTimemap({"includeMeasures": True}):
        if "measureOn" in moment or not bars:
            bars.append({"start": moment["qstamp"], "onsets": [], "notes": []})
        if notes := [note for note in moment.get("on", ()) if note in pitched]:
            bars[-1]["onsets"].append(moment["qstamp"])
            bars[-1]["notes"].append(notes)
    return bars


if __name__ == "__main__":
    main()
