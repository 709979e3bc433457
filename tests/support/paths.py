"""Where the tests find the project's files."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/cases"
RELEASED = ROOT / "tests/released"
PRELUDE = ROOT / "examples/prelude.krn"
