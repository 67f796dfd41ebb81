import math

import numpy as np
import pytest
from simulated import one

from isoduck.udfs.statistics.centres import centre_of
from isoduck.udfs.statistics.parsimony import cover
from isoduck.udfs.statistics.samples import median_without

INF = math.inf


def pool(warehouse, *ratios, spread=0.0):
    rows = [dict(zip(("log2_ratio", "ci_low", "ci_high"), map(float, ratio), strict=True)) for ratio in ratios]
    return tuple(one(warehouse, "select pool_ratios(?, ?)", [rows, spread]).values())


def test_agreeing_ratios_give_the_weighted_mean(empty):
    value, low, high = pool(empty, (1.0, 0.804, 1.196), (1.1, 0.708, 1.492))
    assert value == pytest.approx((1.0 / 0.1**2 + 1.1 / 0.2**2) / (1 / 0.1**2 + 1 / 0.2**2), abs=0.005)
    assert high - low == pytest.approx(2 * 1.96 / math.sqrt(1 / 0.1**2 + 1 / 0.2**2), rel=0.12)


def test_an_outlier_does_not_pull(empty):
    assert pool(empty, *[(2, 1.8, 2.2)] * 3, (-1, -1.02, -0.98))[0] == pytest.approx(2, abs=0.01)


def test_bounds_stay_bounds_and_count(empty):
    value, low, high = pool(empty, (3, 3, INF), (5, 5, INF))
    assert (low, high) == (value, INF)
    assert 3 < value < 5
    assert pool(empty, (-3, -INF, -3), (-5, -INF, -5)) == pytest.approx((-value, -INF, -value), abs=0.05)
    assert pool(empty, (4, 3, 5), (4.2, 4.2, INF))[0] > 4.1


def test_one_ratio_gains_the_spread(empty):
    assert pool(empty, (1, 1 - 1.96 * 0.3, 1 + 1.96 * 0.3), spread=0.4) == pytest.approx((1, 0.02, 1.98), abs=1e-3)
    assert one(empty, "select pool_ratios([], 0)")["log2_ratio"] is None


def test_parsimony():
    peptides = {"A": set("abc"), "twin": set("abc"), "part": set("ab"), "B": set("cd"), "bridge": set("ad")}
    groups = cover(peptides, dict.fromkeys(peptides, 0))
    assert groups == {"A": ["A", "part", "twin"], "B": ["B"]}


def test_a_protein_made_needless_by_later_ones_is_dropped():
    peptides = {"big": set("abcd"), "left": set("abx"), "right": set("cdy")}
    assert set(cover(peptides, dict.fromkeys(peptides, 0))) == {"left", "right"}


def test_a_quarter_that_rises_by_three_deviations_does_not_pull_the_centre():
    values = np.random.default_rng(1).normal(0.7, 0.1, 4000) + 0.3 * (np.arange(4000) % 4 == 0)
    assert np.median(values) > 0.735
    assert centre_of(values) == pytest.approx(0.7, abs=0.015)


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("left_out", [1, 2, 6])
def test_a_median_without_some_rows_is_that_of_the_rest(left_out):
    values = np.random.default_rng(left_out).choice([np.nan, np.nan, 1, 2, 3, 4.5, 7], (7, 300))
    found = median_without(np.sort(values, axis=0), np.isfinite(values).sum(axis=0), values[:left_out])
    np.testing.assert_array_equal(found, np.nanmedian(values[left_out:], axis=0))
