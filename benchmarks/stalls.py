"""Small files that ask for a great deal. Each should be scored or refused within 3 s, as a whole process."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mido
from harness import TENSION, arguments

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
sys.path.insert(0, str(Path(__file__).parents[1] / "tests/formats"))
from scores import midi_of, played
from test_limits import NOTE, TOO_MUCH, mei, mei_bar

VIBRATO = [(at, mido.Message("pitchwheel", pitch=at % 2)) for at in range(8000)]
TO_BE_SCORED = {
    "vibrato.mid": midi_of(VIBRATO + played(0, 8000, 60) * 8000),
    "empty-songs.cho": "{ns}\n" * 40_000 + "[C]a [G]b",
    "long-string.txt": "C G\ne|" + "-" * 90_000 + " x",
    "long-symbol.abc": 'X:1\nK:C\n"C' + " " * 90_000 + 'x"C|',
    "beats.mei": mei(mei_bar(NOTE * 4 + "<beatRpt/>" * 10_000)),
}


def main() -> None:
    arguments(__doc__)
    files = TO_BE_SCORED | {name: data for name, (data, _) in TOO_MUCH.items()}
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in files.items():
            path = Path(scratch, name)
            path.write_bytes(data if isinstance(data, bytes) else data.encode())
            started = time.perf_counter()
            status = subprocess.run([TENSION, "score", path], capture_output=True).returncode
            print(f"{name:18} {'refused' if status else 'scored':8} {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    main()
