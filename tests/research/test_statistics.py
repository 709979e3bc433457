"""Against scipy, and against regressions written out with numpy in another coding."""

import numpy as np
import pytest
from scipy import stats

from harmonic_tension.research.experiments import bootstrap, metrics, statistics
from harmonic_tension.research.experiments.chords import EFFECTS
from harmonic_tension.research.experiments.design import steps


def groups_of(count, seed=0):
    random = np.random.default_rng(seed)
    return [
        random.normal(random.normal(0, 0.3), random.uniform(0.5, 3), random.integers(8, 90))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_comparison_is_welchs_test(seed):
    low, high = groups_of(2, seed)
    ours, theirs = (
        statistics.contrast([low, high], np.array([-1, 1])),
        stats.ttest_ind(high, low, equal_var=False),
    )
    assert (ours.t, ours.df, ours.p) == pytest.approx((theirs.statistic, theirs.df, theirs.pvalue))
    assert ours.d == pytest.approx(
        (high.mean() - low.mean()) / np.sqrt((low.var(ddof=1) + high.var(ddof=1)) / 2)
    )


def test_a_trend_worked_out_by_hand():
    base = np.array([-2.0, -1, 0, 1, 2])  # variance 2.5
    trend = statistics.contrast([base, base + 1, base + 2, base + 6], np.array([-3, -1, 1, 3]))
    assert trend.t == pytest.approx(19 / np.sqrt(20 * 2.5 / 5))
    assert trend.df == pytest.approx(20**2 / (164 / 4))


def test_levene():
    groups = groups_of(4)
    ours = statistics.levene(groups)
    assert pytest.approx(tuple(stats.levene(*groups, center="median"))) == (ours.F, ours.p)


def test_one_way_eta_squared():
    groups = groups_of(3)
    everything = np.concatenate(groups)
    between = sum(len(group) * (group.mean() - everything.mean()) ** 2 for group in groups)
    found = statistics.anova(groups, steps(3))
    assert found.partial_eta_squared == pytest.approx(between / (everything.var() * len(everything)))


@pytest.mark.parametrize(
    ("name", "columns"),
    [("quality", [1, 2, 3]), ("inversion", [4, 5]), ("quality x inversion", [6, 7, 8, 9])],
)
def test_the_two_way_anova_is_type_iii_with_whites_correction(name, columns):
    groups, sum_coded = groups_of(10), np.array([[1, 0], [0, 1], [-1, -1]])
    cells = [[1, *q, 0, *i, *np.outer(q, i).ravel()] for q in sum_coded for i in sum_coded]
    cells.append([1, 0, 0, 1, *sum_coded[0], 0, 0, 0, 0])  # augmented, in root position only
    x, y = np.repeat(cells, [len(group) for group in groups], axis=0), np.concatenate(groups)
    inverse = np.linalg.pinv(x)
    beta = inverse @ y
    residuals, leverage = y - x @ beta, np.diag(x @ inverse)
    covariance = inverse @ np.diag((residuals / (1 - leverage)) ** 2) @ inverse.T
    f = beta[columns] @ np.linalg.solve(covariance[np.ix_(columns, columns)], beta[columns]) / len(columns)
    without = np.linalg.lstsq(np.delete(x, columns, axis=1), y)[1][0]

    found = statistics.anova(groups, next(effect for effect in EFFECTS if effect.name == name).contrasts)
    df = len(columns), len(y) - 10
    assert found == pytest.approx((f, *df, stats.f.sf(f, *df), 1 - residuals @ residuals / without))


def test_a_small_cell_is_not_tested():
    groups = [*groups_of(2), np.array([1.0, 2])]
    assert np.isnan(statistics.anova(groups, steps(3)).p)
    assert np.isnan(statistics.contrast(groups[1:], np.array([-1, 1])).p)


def test_the_bootstrap_counts_movements_and_not_units():
    levels = np.random.default_rng(0).normal(size=60)
    movements = np.repeat(np.arange(60), 50)
    means = bootstrap.resampled_means(levels[movements], movements, bootstrap.draw_counts(60, 4000, 0))
    low, high = bootstrap.interval(means)
    assert high - low == pytest.approx(2 * 1.96 * stats.sem(levels), rel=0.08)


def test_auc_is_mann_whitneys():
    high, low = (group.round() for group in groups_of(2))
    expected = stats.mannwhitneyu(high, low).statistic / len(high) / len(low)
    assert metrics.auc(high, low) == pytest.approx(expected)
    assert metrics.outranks(high, low).mean() == pytest.approx(expected)
