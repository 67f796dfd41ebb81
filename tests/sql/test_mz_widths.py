"""The filter on a peak's width in m/z, on profile spectra of an analyser whose widths grow as m/z to the 1.5."""

import numpy as np
import pytest
from mzml_files import spectrum, term, write
from scipy.stats import poisson
from simulated import column, one

from isoduck.warehouse import IsoduckError

PEPTIDES = [400.21, 500.26, 620.32, 740.38, 900.46, 1100.56, 1300.66, 1500.76]
TOO_NARROW, TOO_WIDE = 560.29, 820.42
FOLDS = dict.fromkeys(PEPTIDES, 1.0) | {TOO_NARROW: 0.3, TOO_WIDE: 3.0}
FEATURES = "select round(mz, 2) from features order by mz"


def fwhm(mz):
    return 0.01 * (mz / 400) ** 1.5


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """All ten clusters have a peptide's mass, isotopes and elution, so only their widths tell them apart."""
    rng, spectra, steps = np.random.default_rng(0), [], np.arange(-60, 61) / 12
    for scan in range(1, 41):
        mzs, heights = [], []
        for mono, fold in sorted(FOLDS.items()):
            for isotope, share in enumerate(poisson.pmf(range(5), mono / 1800)):
                height = 1e6 * share * np.exp(-(((scan - 20) / 5) ** 2) / 2) * rng.normal(1, 0.03)
                mzs.append(mono + 1.003 * isotope + fwhm(mono) * steps)
                heights.append((height * 0.5 ** ((2 * steps / fold) ** 2)).round())
        profile = np.concatenate(mzs), np.concatenate(heights)
        spectra.append(spectrum(f"scan={scan}", *profile, term(1000511, 1) + term(1000128), scan))
    return write(tmp_path_factory.mktemp("widths") / "run.mzML", *spectra)


@pytest.mark.parametrize("centroiding", ["valleys", "running-sum"])
def test_clusters_of_the_wrong_width_are_no_features(empty, run, centroiding):
    empty.quantify(run, label="none", centroiding=centroiding)
    assert column(empty, FEATURES) == PEPTIDES
    curve = one(empty, "select power, scale * 400 ^ power from _steps.mz_width_curves")
    assert curve == pytest.approx((1.5, 0.01), rel=0.03)


def test_the_limit_can_be_set_or_turned_off(empty, run):
    assert empty.quantify(run, label="none", mz_width_fold=3.15).notices == []
    assert column(empty, FEATURES) == sorted([*PEPTIDES, TOO_WIDE])
    empty.quantify(mz_width_fold="none")
    assert column(empty, FEATURES) == sorted(FOLDS)
    with pytest.raises(IsoduckError, match="--mz-width-fold cannot be"):
        empty.quantify(mz_width_fold=0.5)


def test_gistool_does_not_see_them_either(empty, run):
    empty.quantify(run, label="none", features="gistool", mz_width_fold=2)
    assert one(empty, "select count(*) from denoised_centroids where mz between 820 and 823") == 0
    assert one(empty, "select count(*) from denoised_centroids") > 0


def test_centroids_without_a_width_pass_and_the_user_is_told(copy):
    features = one(copy, "select count(*) from features")
    [notice] = copy.quantify(mz_width_fold=1.1).notices
    assert "--mz-width-fold has no effect here" in notice
    assert one(copy, "select count(*) from features") == features
