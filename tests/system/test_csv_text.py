import csv
import io
import math
import random

import numpy as np
import pytest

from harmonic_tension.system.files.csv_text import csv_lines

KINDS = [
    lambda rng: rng.gauss(0, 1) * 10 ** rng.randint(-9, 20),
    lambda rng: rng.choice([0.5, 1.0, math.nan]),
    lambda rng: rng.choice([rng.random(), math.nan]),
    lambda rng: rng.randint(-5, 500),
    lambda rng: rng.random() < 0.5,
    lambda rng: rng.choice([1, 1.0, True, None, np.float64(0.25), np.int64(3), "nan"]),
    lambda rng: "".join(rng.choices('ab ,"\né', k=rng.randint(0, 6))),
    lambda rng: rng.choice(["nan", str(rng.random())]),
]


@pytest.mark.parametrize("length", [0, 1, 300])
def test_it_writes_what_the_csv_module_does(length):
    rng = random.Random(length)
    columns = [[kind(rng) for _ in range(length)] for kind in KINDS]
    expected = io.StringIO()
    rows = [[None if value != value else value for value in row] for row in zip(*columns, strict=True)]
    csv.writer(expected, lineterminator="\n").writerows(rows)
    assert csv_lines(columns) == expected.getvalue()


@pytest.mark.parametrize("formula", ["=1+1", " +1", "-1", "@a", "\t=1", "\r=1"])
def test_a_formula_stays_text_among_many_other_texts(formula):
    column = [*map(str, range(100)), formula]
    *_, (cell, _) = csv.reader(io.StringIO(csv_lines([column, column])))
    assert cell == "'" + formula.replace("\r", "\n")
