"""The means and standard errors in the figures of Nikrang, Sears and Widmer (2017)."""

from typing import NamedTuple


class Published(NamedTuple):
    mean: float
    se: float


PAPER = {
    "major_root": Published(-0.1381, 0.00186),
    "major_first": Published(-0.1065, 0.00178),
    "major_second": Published(-0.1255, 0.00177),
    "minor_root": Published(-0.1086, 0.00188),
    "minor_first": Published(-0.0979, 0.00163),
    "minor_second": Published(-0.0942, 0.00171),
    "major": Published(-0.1234, 0.00107),
    "minor": Published(-0.1004, 0.00101),
    "diminished": Published(-0.0681, 0.00090),
    "augmented": Published(-0.0476, 0.00138),
    "triad": Published(-0.1120, 0.00075),
    "seventh": Published(-0.0836, 0.00056),
    "PAC": Published(-0.1422, 0.00443),
    "HC": Published(-0.0905, 0.00455),
    "DC": Published(-0.0664, 0.00903),
    "non_cadential": Published(-0.1160, float("nan")),
}
