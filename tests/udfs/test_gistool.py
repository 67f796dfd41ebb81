"""Each part of Zhang et al. (2005) on its own."""

import numpy as np
import pytest
from pyteomics import mass
from scipy.signal import savgol_filter
from simulated import one

from isoduck.udfs.clustering import gist_deisotoping as deisotoping
from isoduck.udfs.clustering import gist_noise as noise
from isoduck.udfs.clustering.bands import band_table
from isoduck.udfs.clustering.gist_charges import best_charge
from isoduck.udfs.ratios.pairs import median_without_outliers
from isoduck.udfs.signal.blocks import Block
from isoduck.udfs.signal.smoothing import savitzky_golay


def scan(peaks, cycle=0):
    mz, intensity = np.array(sorted(peaks.items()), float).T
    return Block(np.full(len(mz), cycle), mz.copy(), intensity.copy())


def deisotope(warehouse, peaks):
    query = """select deisotope_scans(?::int[], ?, ?::float[], [{'cycle': 0, 'rt': 0.0, 'detection_limit': 1.0}],
        isotope_bands([]), 50)"""
    return sorted(one(warehouse, query, [column.tolist() for column in scan(peaks)]), key=lambda cluster: cluster["mz"])


def test_split_centroids_are_summed_at_the_higher_ones_mass():
    merged = noise.merge_split(scan({500.0: 30, 500.01: 70, 500.5: 5}), 30)
    assert (list(merged.mz), list(merged.intensity)) == ([500.01, 500.5], [100, 5])


def test_each_segment_is_cut_where_its_distribution_flattens():
    rng = np.random.default_rng(0)
    peaks = dict(
        zip(rng.uniform(400, 600, 2000), np.append(rng.exponential(20, 1000), rng.exponential(60, 1000)), strict=True)
    )
    peaks = {mz % 100 + (400 if i < 1000 else 500): y for i, (mz, y) in enumerate(peaks.items())} | {
        450: 1000,
        550: 1000,
    }
    block = scan(peaks)
    cuts = noise.thresholds(block, 1.0)
    for segment, mean in ((4, 20), (5, 60)):  # an exponential density falls to 1 at mean * ln(base / mean)
        assert cuts[block.mz // 100 == segment] == pytest.approx(mean * np.log(1000 / mean), rel=0.2)


def test_the_flat_stretch_below_the_detection_limit_is_not_the_cut():
    rng = np.random.default_rng(0)
    peaks = dict(zip(rng.uniform(400, 500, 1000), 150 + rng.exponential(20, 1000), strict=True)) | {450: 1000}
    assert noise.thresholds(scan(peaks), 1.0)[0] == pytest.approx(150 + 20 * np.log(1000 / 20), rel=0.15)


def test_persistence_also_saves_the_flanks_of_a_peak():
    scans = [scan({400.0: 1} | ({500.0: 1} if 10 <= cycle < 20 else {}), cycle) for cycle in range(30)]
    block = Block(*map(np.concatenate, zip(*scans, strict=True)))
    assert noise.persists(block, 10, 10)[block.mz == 500].all()
    assert not noise.persists(block, 10, 13)[block.mz == 500].any()  # 10 of 13 are under 80%


def test_the_local_level_follows_the_base_peak_for_one_mz():
    block, levels = scan({500.0: 100, 500.2: 10, 500.5: 200, 500.7: 20, 501.5: 40, 501.9: 8}), np.zeros(6)
    noise.local_levels(*block, np.full(6, 5.0), 10, levels)
    assert levels == pytest.approx([15, 15, 30, 30, 30, 5])


def test_a_weak_peak_is_rescued_only_if_it_persists(empty):
    scans = [scan({500.0: 1000, 500.3: 100} | ({500.6: 100} if cycle % 2 else {}), cycle) for cycle in range(11)]
    columns = [np.concatenate(column).tolist() for column in zip(*scans, strict=True)]
    fates = one(empty, "select filter_noise(?::int[], ?, ?::float[], 20, 10, 1)", columns)
    assert [peak["fate"] for peak in fates if peak["cycle"] == 5] == ["kept", "rescued", "below_threshold"]


def test_omega_is_signal_to_noise_over_unmatched_peaks():
    block = scan({500.0: 100, 500.501: 50, 500.8: 7, 501.003: 20})
    charge, omega, quality = best_charge(block.mz, block.intensity, np.full(4, 2.0), 0, 2e-5)
    assert (charge, omega) == (2, (50 + 25 + 10) / (1 + 1))
    assert quality == pytest.approx(np.log10(omega / ((50 + 10) / (2 + 1))))


def test_the_interval_test():
    # With noise 10, 1000 is 1000 +- 41.6, 700 is 700 +- 36.5, 620 is 620 +- 34.9, and 400 is 400 +- 30.
    verdicts = [deisotoping.interval_test(height, 10, 1000, 10, 0.5, 0.6) for height in (700, 620, 400)]
    assert verdicts == [1, 0, -1]


def test_bands_hold_real_peptides(empty):
    bands = band_table(np.zeros((0, 25)))
    for sequence in ("LVNELTEFAK", "HLVDEPQNLIK", "KVPQVSTPTLVEVSR"):
        atoms, row = mass.Composition(sequence=sequence), int(mass.fast_mass(sequence) // 20)
        first = 0.010816 * atoms["C"] + 0.003653 * atoms["N"] + 0.000115 * atoms["H"] + 0.000381 * atoms["O"]
        assert bands["low"][row, 1] < first < bands["high"][row, 1]
        assert abs(mass.fast_mass(sequence) % 1 - bands["defect"][row]) < 3.5 * bands["defect_sd"][row]
    own = one(empty, "select isotope_bands(list_resize([]::varchar[], 40, 'MMMMMMMK'))[1063 // 20 + 1].median")
    assert own[2] > 1.5 * bands["median"][1063 // 20, 2]


def test_figure_5_overlapping_triple_and_double_charge(empty):
    triple, double = 100 * np.array([1, 1.2, 0.8, 0.38, 0.14]), 60 * np.array([1, 0.8, 0.37, 0.12])
    peaks = dict(zip([748.64, 748.97, 749.29, 749.62, 749.97], triple, strict=True))
    for mz, height in zip([748.97, 749.47, 749.97, 750.50], double, strict=True):
        peaks[mz] = peaks.get(mz, 0) + height
    first, second = deisotope(empty, peaks)
    assert [(first["mz"], first["charge"]), (second["mz"], second["charge"])] == [(748.64, 3), (748.97, 2)]
    assert second["heights"][0] == pytest.approx(60, rel=0.15)


def test_mixed_charges_on_one_ladder(empty):
    double, quadruple = 100 * np.array([1, 0.54, 0.17]), 30 * np.array([1, 1.08, 0.65, 0.28])
    heights = np.zeros(5)
    heights[::2] += double
    heights[1:] += quadruple
    found = deisotope(empty, dict(zip(500.25 + np.arange(5) * 1.0028 / 4, heights, strict=True)))
    assert [(round(cluster["mz"], 2), cluster["charge"]) for cluster in found] == [(500.25, 2), (500.5, 4)]


def test_the_mad_test_rejects_beyond_five():
    ratios = np.array([[1.0, 1.1, 1.2, 1.3, 1.4, 9, 9], [1.0, 1.1, 1.2, 1.3, 1.4, 2.2, np.nan]])
    assert median_without_outliers(ratios) == pytest.approx([1.2, 1.2])
    assert median_without_outliers(np.array([[1.0, 1.1, 1.2, 1.3, 1.4, 1.9]])) == pytest.approx([1.25])


def test_savitzky_golay_agrees_with_scipy():
    values = np.random.default_rng(0).uniform(5, 9, 30)
    assert savitzky_golay(values, 3) == pytest.approx(savgol_filter(values, 7, 2, mode="nearest"))
