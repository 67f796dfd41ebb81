import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import one

from isoduck.warehouse import Warehouse

SHARES = [0.55, 0.3, 0.15]
INSTRUMENT = {
    "scatter": 0.04, "shot_noise": 0.3, "envelope_sd": 0.02, "mass_sd": 0.7, "weak_mass_sd": 3.0,
    "isotope_mass_sd": 0.3,
    "peptide_mass_sd": 0.3, "tolerance_ppm": 11.0, "blend_ppm": 30.0, "peak_width": 12.0, "baseline": 0.1,
}  # fmt: skip
QUERY = """select fit_envelope(
    ?::struct(cycle int, rt double, detection_limit double)[],
    ?::struct(charge smallint, isotope smallint, shares double[], rival_height double, rival_rt double)[],
    ?::struct(charge smallint, isotope smallint, cycle int, intensity float, error_ppm float)[],
    ?::struct(charge smallint, channel_index int, rt double)[], [0, 0], false, ?).amounts"""
CASES = {"seed": st.integers(0, 2**32), "log2_ratio": st.floats(-9, 0), "level": st.floats(20, 2000)}
SEEDED = settings(max_examples=25, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def warehouse(blank):
    with Warehouse(blank, read_only=True) as opened:
        yield opened


def fit(warehouse, seed, log2_ratio, level, scale=1.0, swapped=False, interference=0.0):
    """Channel by estimate, low and high. The second isotope of the weaker channel may have interference."""
    rng, times, order = np.random.default_rng(seed), np.arange(50) * 1.5, slice(None, None, -1 if swapped else 1)
    expected = level * np.outer(np.outer([1, 2**log2_ratio], SHARES), np.exp(-((times - 36) ** 2) / 52))
    expected[4] += interference * np.exp(-((times - 41) ** 2) / 52)
    heights, errors = rng.poisson(expected * 11) / 11, rng.normal(0, np.sqrt(0.5 + 9 / np.maximum(expected, 1)))
    windows = [(2, w, [SHARES[w % 3] * (w // 3 == c) for c in range(2)][order], None, None) for w in range(6)]
    points = [(2, w, s, heights[w, s] * scale, errors[w, s]) for w, s in np.argwhere(heights >= 1).tolist()]
    scans = [(s, rt, scale) for s, rt in enumerate(times)]
    names = [
        "cycle rt detection_limit",
        "charge isotope shares rival_height rival_rt",
        "charge isotope cycle intensity error_ppm",
        "charge channel_index rt",
    ]
    lists = [
        [dict(zip(n.split(), row, strict=True)) for row in rows]
        for n, rows in zip(names, (scans, windows, points, [(2, int(swapped), 35.0)]), strict=True)
    ]
    amounts = one(warehouse, QUERY, [*lists, INSTRUMENT])
    return np.array([(a["intensity"], a["low"], a["high"]) for a in amounts if a["charge"] == 0])


@SEEDED
@given(**CASES)
def test_swapping_the_channels_negates_the_ratio(warehouse, **case):
    assert fit(warehouse, **case, swapped=True)[::-1] == pytest.approx(fit(warehouse, **case), rel=0.01)


@SEEDED
@given(**CASES, scale=st.floats(1e-3, 1e9))
def test_scaling_all_intensities_changes_no_ratio(warehouse, scale, **case):
    assert fit(warehouse, **case, scale=scale) / scale == pytest.approx(fit(warehouse, **case), rel=0.01)


@SEEDED
@given(seed=CASES["seed"], interference=st.floats(20, 5000))
def test_interference_on_one_isotope_does_not_move_the_ratio(warehouse, seed, interference):
    light, heavy = fit(warehouse, seed, -3, 300, interference=interference)[:, 0]
    assert np.log2(heavy / light) == pytest.approx(-3, abs=0.2)
