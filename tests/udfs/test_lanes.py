"""Vector instructions give what NumPy gives, and the kernels built on them what the plain formulas give."""

import numba
import numpy as np
import pytest
from scipy import stats

from isoduck.udfs.lanes import LANES, load, store, take, where
from isoduck.udfs.ratios import windows
from isoduck.udfs.signal.grid import make_grid, nearest, nearest_by_scan


@numba.njit(error_model="numpy")
def _mixed(values, places, out):
    total, least = 0.0, np.inf
    for s in range(0, len(values), LANES):
        x = load(values, s)
        store(where((x > 0.3) & (x != 0.5), np.sqrt(x) ** 3 / np.maximum(x, 0.6), -abs(1 - x)), out, s)
        total += x * take(values, places[s:])
        least = np.minimum(least, where(x > 0, np.log(x), np.inf))
    return np.sum(total), np.min(least)


@pytest.mark.parametrize("size", [1, 7, 8, 9, 21])
def test_arithmetic_matches_numpy_and_stays_within_the_arrays(size):
    random = np.random.default_rng(size)
    padded, room, places = random.random(size + LANES), np.full(size + LANES, 7.0), random.integers(-1, size, size)
    x = padded[:size]
    total, least = _mixed(x, places, room[:size])
    assert room[:size] == pytest.approx(np.where(x > 0.3, x**1.5 / np.maximum(x, 0.6), -abs(1 - x)))
    assert (room[size:] == 7).all()
    assert (total, least) == pytest.approx((x @ np.where(places < 0, 0, x[places]), np.log(x.min())))


def test_the_hazard_of_an_empty_cell_is_that_of_the_normal_distribution():
    room = np.linspace(-windows.FAR_FROM_LIMIT, windows.FAR_FROM_LIMIT, 201)
    exact = stats.norm.pdf(room) / (stats.norm.cdf(room) + windows.DROPOUTS)
    assert windows._hazard(room) == pytest.approx(exact, rel=2e-3)


def test_the_grid_finds_what_a_search_of_all_centroids_finds_in_any_order():
    random = np.random.default_rng(1)
    scans, mz = random.integers(0, 21, 4000), random.uniform(400, 410, 4000)
    grid, order = make_grid(scans, mz, mz, 21), random.permutation(4000)
    assert np.array_equal(grid.mz, make_grid(scans[order], mz[order], mz[order], 21).mz)
    for wanted in random.uniform(399.9, 410.1, 40):
        nearest_by_scan(grid, 3, 20, wanted, 0.04, found := np.empty(17, np.int64))
        for scan, place in enumerate(found, 3):
            within = sorted(mz[(scans == scan) & (abs(mz - wanted) <= 0.04)], key=lambda own: abs(own - wanted))
            assert [grid.mz[place]] * int(place >= 0) == within[:1]
            assert nearest(grid, scan, wanted, 0.04) == place
