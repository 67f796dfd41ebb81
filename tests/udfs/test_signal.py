import numpy as np
import pytest
from simulated import one

from isoduck.udfs.signal.centroiding import looks_like_profile, pick_peaks
from isoduck.udfs.signal.noise import split_variance


@pytest.mark.parametrize("step", [0.004, 0.0005])
def test_profile_peaks_give_their_centre_height_and_width(step):
    mz = np.arange(499.9, 500.7, step)
    centres, heights, width = np.array([500.0012, 500.0305, 500.5029]), np.array([1000, 400, 50]), 0.01
    profile = (heights * np.exp(-4 * np.log(2) * ((mz[:, None] - centres) / width) ** 2)).sum(axis=1)
    kept = profile > 1  # as in files that leave zeros out
    found_mz, found_height, found_width = pick_peaks(mz[kept], profile[kept])
    assert found_mz == pytest.approx(centres, abs=5e-5)
    assert found_height == pytest.approx(heights, rel=0.01)
    assert found_width == pytest.approx([width] * 3, rel=0.05)


def test_ripples_do_not_split_a_peak():
    mz = np.linspace(499.9, 500.1, 101)
    profile = 1000 * np.exp(-(((mz - 500) / 0.03) ** 2)) * (1 + 0.05 * (-1) ** np.arange(101))
    assert pick_peaks(mz, profile)[0] == pytest.approx([500], abs=1e-3)


def test_profile_data_are_told_from_centroids():
    assert looks_like_profile(np.geomspace(400, 401, 300))
    assert not looks_like_profile(np.sort(np.random.default_rng(0).uniform(400, 500, 3000)))


def test_noise_is_split_into_its_two_parts_despite_outliers():
    rng = np.random.default_rng(0)
    level = np.exp(rng.uniform(0, 6, 20_000))
    deviation = rng.normal(0, np.sqrt(0.5**2 + 3**2 / level)) + 50 * (rng.random(len(level)) < 0.03)
    assert split_variance(level, deviation) == pytest.approx({"floor": 0.5, "weak": 3}, rel=0.1)


def test_extraction_sums_within_the_tolerance_and_notes_a_near_miss(empty):
    points = one(
        empty,
        """select extract_chromatograms(
            [1, 0, 0, 0, 2], [500.01, 500.001, 499.999, 500.02, 500.1], [7, 30, 10, 99, 5]::float[],
            [{'target_id': 4, 'charge': 2::smallint, 'isotope': 0::smallint, 'mz_low': 500.0, 'mz_high': 500.0,
              'mz_mean': null::double, 'first_cycle': 0, 'last_cycle': 9}], 5, 30)""",
    )
    assert [(p["cycle"], p["intensity"], round(p["error_ppm"], 2)) for p in points] == [(0, 40, 1), (1, 7, 20)]


def test_the_windows_of_a_trace_are_summed_scan_by_scan(empty):
    windows = "[(9, 499.9, 500.1, 0, 3), (4, 600.0, 600.1, 1, 2), (9, 500.4, 500.6, 0, 3)]"
    centroids = "[0, 0, 0, 2, 2, 2], [500.0, 500.5, 600.05, 500.3, 500.5, 600.05], [1, 2, 4, 8, 16, 32]::float[]"
    assert one(empty, f"select sum_windows({centroids}, {windows})") == [
        {"trace_id": 4, "intensities": [0, 32]},
        {"trace_id": 9, "intensities": [3, 0, 16, 0]},
    ]
