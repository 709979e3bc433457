"""Runs verovio. This is a program of its own, because verovio can crash on scores that we read well."""

import json
import sys

import verovio

OPTIONS = {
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
    toolkit.setOptions(OPTIONS | {"inputFrom": sys.argv[1]})
    if not toolkit.loadData(sys.stdin.buffer.read().decode()):
        sys.exit(1)
    pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    print("\n" + json.dumps({"pages": pages, "times": toolkit.renderToTimemap({"includeMeasures": True})}))


if __name__ == "__main__":
    main()
