"""How long `theorist` takes, beside the analysis that it rests on: as whole processes, and in the library."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from harness import TENSION, arguments, race, show
from scoring import write_kern

import harmonic_tension as ht
from harmonic_tension.system.downloads import HAYDN_QUARTETS

OPTIONS = ("--analysis", "--model theorist", "--model theorist --analysis")
COPIES = 30


def main() -> None:
    options = arguments(__doc__)
    movements = HAYDN_QUARTETS.fetch(options.data_root)
    source = next(path for path in movements if path.stem == "op17n1-01")
    run = partial(subprocess.run, capture_output=True, check=True)
    for name, files in (("One movement", [source]), (f"{len(movements)} movements", movements)):
        runners = {words: partial(run, [TENSION, "score", *files, *words.split()]) for words in OPTIONS}
        show(name, race(runners, options.repeats))

    default = ht.load()
    theorist = ht.load("theorist")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "long.krn")
        write_kern(source, COPIES, path)
        runners = {
            "analysis=True": lambda: default.score(path).to_dict(analysis=True),
            "theorist": lambda: theorist.score(path).to_dict(),
        }
        show(f"{len(default.score(path)):,} units in the library", race(runners, options.repeats))


if __name__ == "__main__":
    main()
