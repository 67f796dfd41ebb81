import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.signal import savgol_filter
from scipy.stats import binom, norm
from simulated import one

from isoduck.udfs.fragments.summing import best_sum
from isoduck.udfs.published.background import gaussian_background
from isoduck.udfs.published.outliers import dixon_span
from isoduck.udfs.published.pair_peaks import covariance_bounds
from isoduck.udfs.published.peaks import smoothed
from isoduck.udfs.signal.baseline import background_of

# Li et al. (2003), Table 3: normalised ratio, its error, p-value.
TABLE_3 = [
    (67.961, 18.582, 2.84e-27), (6.729, 0.549, 4.79e-11), (8.479, 1.468, 6.77e-11), (6.766, 0.739, 1.57e-10),
    (5.069, 0.407, 2.06e-8), (4.748, 0.474, 1.35e-7), (4.534, 0.318, 1.36e-7), (4.217, 0.298, 5.28e-7),
    (5.219, 1.189, 4.31e-6), (3.777, 0.303, 4.40e-6), (6.234, 1.780, 4.41e-6), (3.838, 0.381, 5.26e-6),
    (3.808, 0.362, 5.38e-6), (4.366, 0.730, 5.58e-6), (4.607, 0.906, 7.33e-6), (3.562, 0.332, 1.48e-5),
    (3.883, 0.568, 1.58e-5), (4.619, 1.043, 1.94e-5), (4.965, 1.281, 2.40e-5), (3.603, 0.547, 5.22e-5),
    (5.057, 1.469, 5.56e-5), (4.601, 1.195, 6.03e-5), (4.240, 1.016, 8.28e-5), (3.703, 0.748, 1.40e-4),
    (4.312, 1.228, 2.41e-4), (3.153, 0.624, 7.68e-4), (2.568, 0.180, 1.01e-3), (3.934, 1.268, 1.29e-3),
    (3.225, 0.767, 1.37e-3), (3.255, 0.793, 1.41e-3), (2.566, 0.350, 2.34e-3), (2.751, 0.525, 2.70e-3),
    (2.340, 0.259, 4.51e-3), (2.260, 0.170, 4.66e-3), (2.245, 0.224, 6.19e-3), (3.170, 1.023, 6.76e-3),
    (2.347, 0.371, 7.65e-3), (2.234, 0.280, 8.44e-3), (2.300, 0.382, 1.01e-2), (6.004, 4.008, 1.32e-2),
    (2.017, 0.192, 1.70e-2), (2.416, 0.593, 1.74e-2), (2.152, 0.372, 1.92e-2), (1.953, 0.193, 2.33e-2),
    (2.366, 0.627, 2.49e-2), (2.166, 0.454, 2.65e-2), (37.865, 62.569, 3.01e-2), (1.825, 0.257, 5.38e-2),
    (2.164, 0.625, 5.43e-2), (2.649, 1.153, 5.93e-2), (2.278, 0.768, 5.95e-2), (2.127, 0.617, 6.03e-2),
    (1.868, 0.363, 6.57e-2), (2.108, 0.651, 7.28e-2), (2.232, 0.851, 8.87e-2), (2.195, 0.825, 9.26e-2),
    (2.244, 0.880, 9.28e-2), (1.906, 0.774, 1.90e-1), (1.439, 0.201, 2.42e-1), (1.836, 0.992, 3.17e-1),
]  # fmt: skip


def test_the_p_values_of_table_3(empty):
    # The printed errors hold that of r0 already.
    query = "select two_sided_p(asap_z(log10($1), 0.4343 * $2 / $1, 0, 0, 0.122), 'inf')"
    ours = [math.log10(one(empty, query, [ratio, error])) for ratio, error, _ in TABLE_3]
    assert ours == pytest.approx([math.log10(p) for _, _, p in TABLE_3], rel=0.02)


def test_the_two_peaks_of_daflgsflyeysr(empty):
    # 1.12 +- 0.13 and 0.90 +- 0.14 gave 1.04 +- 0.18. The areas are not printed, but follow from the mean.
    weight = math.log(1.04 / 0.90) / math.log(1.12 / 0.90)
    query = "select asap_mean([ln(1.12), ln(0.90)], [0.13 / 1.12, 0.14 / 0.90], [$1, 1 - $1])"
    assert 1.04 * one(empty, query, [weight])["error"] == pytest.approx(0.18, abs=0.005)


def test_asapratios_smoothing_is_a_repeated_quartic_filter():
    raw = expected = np.random.default_rng(0).uniform(5, 9, 60)
    for _ in range(10):
        expected = np.maximum(savgol_filter(expected, 13, 4, mode="nearest"), raw.min())
    assert smoothed(raw, 6) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "span"),
    [
        ([0, 0.05, 1], (0, 1)),  # r10 = 0.95 > 0.941
        ([0, 0.07, 1], (0, 2)),  # 0.93
        ([-9, 0, 0.1, 0.2, 0.3, 1], (1, 4)),  # 0.9 > 0.560, then 0.7 > 0.642
        ([0, 1, 2, 3, 4, 5, 6, 13], (0, 6)),  # r11 = 7/12 > 0.554
        ([0, 1, 2, 3, 4, 5, 6, 12], (0, 7)),  # 6/11
        ([*range(9), 19, 19], (0, 8)),  # r21 = 11/18 > 0.576 sees past a twin; then r11 = 11/18 > 0.477
        ([*range(12), 23, 23], (0, 11)),  # r22 = 12/21 > 0.546
        ([*range(12), 21, 21], (0, 13)),  # 10/19
        ([1, 1, 1], (0, 2)),
    ],
)
def test_dixon(values, span):
    assert dixon_span(np.array(values, float)) == span


def test_the_weighted_mean_and_its_error(empty):
    mean = one(empty, "select asap_mean([0.4, 'inf'::double, 0.1, 0.2], [0.2, null, 0.1, 0.1], [1, 9, 2, 1])")
    variance, effective = (2 * 0.1**2 + 0.2**2) / 4, 16 / 6
    assert mean["ln_ratio"] == pytest.approx(0.2)
    assert mean["error"] == pytest.approx(math.sqrt(variance * effective / (effective - 1) + 1 / 225))
    assert mean["is_outlier"] == [False, True, False, False]
    assert one(empty, "select asap_mean(['inf', '-inf', '-inf']::double[], [0, 0, 0], [9, 1, 1]).ln_ratio") == -math.inf
    assert one(empty, "select asap_mean([0.3], [0.1], [5])")["error"] == pytest.approx(0.1)


def test_grubbs(empty):
    # The tabulated critical value for five values at 0.1, two-sided, is 1.672. Here G is 1.68 and 1.66.
    assert one(empty, "select grubbs_outliers([-1.5, -0.5, 0.5, 1.5, 6.9])") == [False] * 4 + [True]
    assert one(empty, "select grubbs_outliers([-1.5, -0.5, 0.5, 1.5, 6.2])") == [False] * 5


def test_the_principal_component_against_an_orthogonal_fit_and_eigenvalues(empty):
    rng = np.random.default_rng(0)
    signal = rng.uniform(0, 100, 30)
    x, y = signal + rng.normal(20, 8, 30), 3 * signal + rng.normal(50, 8, 30)
    query = "select principal_slope(x, y), profile_snr(x, y) from (select unnest(?) as x, unnest(?) as y)"
    slope, snr = one(empty, query, [x.tolist(), y.tolist()])
    fit = minimize_scalar(lambda b: np.var(y - b * x) / (1 + b * b), bounds=(0, 10), options={"xatol": 1e-9})
    small, large = np.linalg.eigvalsh(np.cov(x, y))
    assert (slope, snr) == pytest.approx((fit.x, math.sqrt(large / small)))
    assert one(empty, query, [[2, -2, 1, -1], [2, -2, -1, 1]]) == pytest.approx((1, 2))


def test_covariance_ignores_a_peak_in_one_trace_and_finds_a_shift():
    scans = np.arange(80.0)
    light = 100 * norm.pdf(scans, 40, 4) + 500 * norm.pdf(scans, 12, 2) + 1
    heavy = 50 * norm.pdf(scans, 37, 4) + 1
    first, last, shift = covariance_bounds(light, heavy, 39, 40, 6)
    assert shift == -3
    assert 18 < first < 32
    assert last > 48


def test_asapratios_peak(empty):
    times = np.arange(0, 200.0, 2)
    trace = 1000 * norm.pdf(times, 100, 6) + 3000 * norm.pdf(times, 30, 4) + 5
    peak = one(
        empty, "select asap_peak(?::float[], ?::float[], 95, 14, null, null, null)", [times.tolist(), trace.tolist()]
    )
    assert (peak["rt"], peak["background"], peak["area"]) == pytest.approx((100, 5, 1000), rel=0.1)


def test_a_ripple_of_asapratios_filter_has_no_area(empty):
    """Nothing was recorded within 20 s of the time, but the filter rings beside the peak at 100 s."""
    times, trace = np.arange(0, 200.0, 2), np.zeros(100)
    trace[48:53] = [200, 700, 1000, 700, 200]
    query = "select asap_peak(?::float[], ?::float[], 128, 14, null, null, null)"
    peak = one(empty, query, [times.tolist(), trace.tolist()])
    assert peak["rt_start"] > 104
    assert peak["height"] > 0
    assert peak["area"] == 0


def test_relex_keeps_the_best_of_all_partial_sums():
    """The errors of the first three fragments cancel, so only their sum has the true ratio of 2 in every scan.
    The first two alone correlate worse than the first, and the fourth is another peptide's."""
    bell, error = np.array([0, 10, 40, 100, 40, 10, 0]), np.array([0, 1, -1, 0, 1, -1, 0])
    light = np.array([bell, bell, bell, [90, 30, 0, 0, 0, 0, 0]], float)
    heavy = np.array([2 * bell + error, 2 * bell + 4 * error, 2 * bell - 5 * error, np.zeros(7)])
    assert sorted(best_sum(light, heavy, np.array([0, 0, 0, 1]))) == [0, 1, 2]


def test_an_isotope_without_any_point_adds_nothing_to_a_fragments_xic(empty):
    assert one(empty, "select sum_by_scan([1, null, 1, 2], [5, null, 2, 3], 0, 3)") == [0, 7, 3, 0]


def test_the_gaussian_background_ignores_the_changed():
    rng = np.random.default_rng(0)
    fit = gaussian_background(np.append(rng.normal(-0.113, 0.122, 3000), rng.uniform(0.4, 2, 800)))
    assert (fit["centre"], fit["sigma"]) == pytest.approx((-0.113, 0.122), abs=0.008)


def test_measures_of_a_peak(empty):
    times = np.arange(100.0)
    trace = 80 * np.exp(-(((times - 50) / np.where(times < 50, 4, 8)) ** 2) / 2) + 10 + (-1) ** times
    found = one(empty, "select measure_peak(?, ?, 44, 60)", [times.tolist(), trace.tolist()])
    whole = 80 * 6 * math.sqrt(2 * math.pi)
    assert (found["height"], found["fitted_area"]) == pytest.approx((80, whole), rel=0.06)
    assert found["area"] == pytest.approx(whole * (norm.cdf(1.5) + 2 * norm.cdf(1.25) - 1.5) / 1.5, rel=0.03)
    flat = np.where(np.abs(times - 50.5) < 2, 30, 10) + (-1) ** times
    assert one(
        empty, "select measure_peak(?, ?, 47, 54).signal_to_noise", [times.tolist(), flat.tolist()]
    ) == pytest.approx(101**0.5)


def test_the_iterated_background_follows_the_baseline_under_peaks():
    mz = np.arange(400, 460, 0.01)
    baseline = 100 + 2 * (mz - 400)
    peaks = sum(3000 * np.exp(-(((mz - centre) / 0.03) ** 2)) for centre in np.arange(420, 440, 0.5))
    found = background_of(mz, baseline + peaks + np.random.default_rng(0).normal(0, 5, len(mz)))
    assert found[1000:5000] == pytest.approx(baseline[1000:5000], rel=0.05)


def test_the_chapters_running_sum_and_its_ratio_of_rms(empty):
    mz, width = 500 + 0.01 * np.arange(300), 0.065  # seven points
    profile = 50 + 2.0 * (-1) ** np.arange(300)
    profile[147:154] += [10, 40, 90, 80, 100, 40, 10]  # the highest point is not the middle
    peaks = one(empty, "select detect_peaks(?, ?, ?)", [mz.tolist(), profile.tolist(), width])
    [peak] = [peak for peak in peaks if peak["signal_to_noise"] > 2]
    assert peak["summed_intensity"] == pytest.approx(np.convolve(profile, np.ones(7), "same").max())
    assert peak["mz"] == pytest.approx(501.5, abs=0.003)
    assert peak["signal_to_noise"] == pytest.approx(profile[147:154].std() / profile[:7].std(), rel=0.05)


def test_the_chapters_binomial_is_the_first_order_of_an_envelope(empty):
    query = """select [peak.share for peak in isotope_envelope(
        read_peptide('LVNELTEFAK', 'none', null, null).form, 'none', 'light', null)]"""
    ours, first_order = np.array(one(empty, query)[:4]), binom.pmf(np.arange(4), 53, 0.0111)
    assert ours @ first_order / np.linalg.norm(ours) / np.linalg.norm(first_order) > 0.995
