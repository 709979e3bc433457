"""The paper's experiment 2: the tension at perfect authentic (PAC), half (HC) and deceptive cadences (DC)."""

import pandas as pd

from harmonic_tension.research.cadence_labels.labels import CATEGORIES
from harmonic_tension.research.experiments import design
from harmonic_tension.research.experiments.design import Effect, Hypothesis, one_way

HYPOTHESES = (
    Hypothesis(2, "H1", "PAC < non-cadential", [("PAC", "non_cadential")]),
    Hypothesis(2, "H2", "PAC < HC", [("PAC", "HC")]),
    Hypothesis(2, "H3", "PAC < DC", [("PAC", "DC")]),
    Hypothesis(2, "H4", "PAC < HC < DC", [("PAC", "HC"), ("HC", "DC")], [CATEGORIES]),
)
EFFECTS = (
    Effect(2, "Levene: PAC and non-cadential", ["PAC", "non_cadential"], None),
    *one_way(2, "cadence", CATEGORIES),
)


def cadence_conditions(table: pd.DataFrame, analysis: design.AnalysisSettings) -> design.Conditions:
    """The conditions: all cadences, even in an opening as they are few, and a sample of other units."""
    scored = table[table["known"] & table["tension"].notna()]
    usable = design.usable_units(table, analysis)
    others = design.sample(usable[usable["cadence"].isna()], "non_cadential", analysis)
    return {kind: scored[scored["cadence"] == kind] for kind in CATEGORIES} | {"non_cadential": others}
