"""The mass error over time and m/z, from known ions."""

import numpy as np
import pytest

from isoduck.udfs.signal.mass_error import mass_error_of


def ions(count, seed=0):
    rng = np.random.default_rng(seed)
    return np.linspace(0, 3000, count), rng.uniform(400, 1200, count), rng


def test_steps_drift_and_slope_are_followed_past_chance_peaks():
    times, mz, rng = ions(1200)
    truth = np.select([times < 1300, times < 1400, times < 2500], [-2, 20, 10.5], -2) + times / 1000 + (mz - 700) / 200
    seen = np.where(rng.random(len(mz)) < 0.2, rng.uniform(-400, 400, len(mz)), rng.normal(truth, 1))
    fit = mass_error_of(times, mz, seen, np.arange(len(mz)))
    assert fit.slope == pytest.approx(1 / 200, rel=0.1)
    assert np.quantile(np.abs(fit.at(times, mz) - truth), 0.98) < 1


def test_a_short_list_shows_a_step_too():
    times, mz, rng = ions(24)
    truth = 25.0 * ((times > 1000) & (times < 2200))
    fit = mass_error_of(times, mz, rng.normal(truth, 1), np.arange(24))
    assert fit.at(times) == pytest.approx(truth, abs=1.5)


def test_the_ions_of_one_wrong_peptide_make_no_step():
    times, mz, rng = ions(100)
    errors, peptides = rng.normal(3, 1, 100), np.arange(100)
    errors[40:52], peptides[40:52] = 30, 40
    assert mass_error_of(times, mz, errors, peptides).at(times) == pytest.approx(3, abs=0.6)


def test_a_stretch_of_false_matches_makes_no_step():
    times, mz, rng = ions(1000)
    errors = rng.normal(3, 1, 1000)
    errors[400:520] = rng.uniform(-300, 300, 120)
    errors[400:520:6] = rng.normal(-8, 1, 20)
    assert mass_error_of(times, mz, errors, np.arange(1000)).at(times) == pytest.approx(3, abs=0.6)


@pytest.mark.parametrize(
    ("errors", "peptides"),
    [([40, 40, 40], [1, 1, 1]), ([40, -90], [1, 2]), (np.random.default_rng(1).uniform(-400, 400, 24), range(24))],
)
def test_one_peptide_or_chance_peaks_leave_the_run_as_it_is(errors, peptides):
    times, mz, _ = ions(len(errors))
    fit = mass_error_of(times, mz, np.array(errors, float), np.array(peptides), most_sd=30)
    assert (fit.peptides, fit.at(times).any()) == (0, False)
