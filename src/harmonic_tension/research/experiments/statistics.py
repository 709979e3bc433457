"""Statistical tests on groups of values. None assumes equal variances.

Each is a test of contrasts between the groups' means, in a regression with one column for each group.
That makes an ANOVA Type III, and stays sound when a factorial design has empty cells.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.oneway import test_scale_oneway

FEWEST_UNITS = 5

Groups = Sequence[np.ndarray]


class FTest(NamedTuple):
    F: float = np.nan
    df1: float = np.nan
    df2: float = np.nan
    p: float = np.nan
    partial_eta_squared: float = np.nan


class TTest(NamedTuple):
    t: float = np.nan
    df: float = np.nan
    d: float = np.nan
    p: float = np.nan


def is_testable(group: np.ndarray) -> bool:
    return len(group) >= FEWEST_UNITS and bool(np.ptp(group) > 1e-9)


def levene(groups: Groups) -> FTest:
    """Levene's test of equal variances, about the medians."""
    groups = [group for group in groups if is_testable(group)]
    if len(groups) < 2:
        return FTest()
    result = test_scale_oneway(groups, method="equal", center="median", transform="abs")
    return FTest(float(result.statistic), float(result.df[0]), float(result.df[1]), float(result.pvalue))


def anova(groups: Groups, contrasts: np.ndarray) -> FTest:
    """The F test that all the contrasts are 0, with White's correction (HC3), and partial eta squared."""
    usable = np.array([is_testable(group) for group in groups])
    if contrasts[:, ~usable].any():
        return FTest()
    model = _regression([group for group, is_usable in zip(groups, usable, strict=True) if is_usable])
    robust = model.fit(cov_type="HC3").f_test(contrasts[:, usable])
    plain = model.fit(cov_type="nonrobust").f_test(contrasts[:, usable])
    effect = float(plain.fvalue * plain.df_num)
    share = effect / (effect + float(plain.df_denom))
    return FTest(
        float(robust.fvalue), float(robust.df_num), float(robust.df_denom), float(robust.pvalue), share
    )


def contrast(groups: Groups, weights: np.ndarray) -> TTest:
    """Welch's test, two-sided. Cohen's d is the contrast over the root of the groups' mean variance."""
    if not all(map(is_testable, groups)):
        return TTest()
    result = _regression(groups).fit(cov_type="HC2").t_test(weights)  # HC2 is exactly Welch's error
    sizes = np.array([len(group) for group in groups])
    variances = np.array([group.var(ddof=1) for group in groups])
    t = result.tvalue.item()
    df = _welch_df(weights**2 * variances / sizes, sizes)
    d = float(result.effect.item() / np.sqrt(variances.mean()))
    return TTest(t, df, d, float(2 * stats.t.sf(abs(t), df)))


def _welch_df(squared_errors: np.ndarray, sizes: np.ndarray) -> float:
    """Welch and Satterthwaite's degrees of freedom, from each group's share of the contrast's variance."""
    return float(squared_errors.sum() ** 2 / (squared_errors**2 / (sizes - 1)).sum())


def _regression(groups: Groups) -> Any:
    columns = np.repeat(np.eye(len(groups)), [len(group) for group in groups], axis=0)
    return OLS(np.concatenate(groups), columns, hasconst=True)
