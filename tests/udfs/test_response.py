import numpy as np
import pyarrow as pa
import pytest

from isoduck.udfs.detector.response import fit_response

CURVES = {
    "linear": lambda x: x,
    "power": lambda x: x**0.9,
    "threshold": lambda x: np.maximum(x - 1.5, 0),
    "knee": lambda x: np.minimum(x, 300 * (x / 300) ** 0.5),
}


def learned(recorded, ions, seed=0, interfered=0.0):
    """The table of gains at four steps for each doubling, from Poisson envelopes of Gaussian peaks."""
    rng, rows = np.random.default_rng(seed), []
    for ion in range(ions):
        mean, elution = rng.uniform(0.4, 1.2), rng.lognormal(5.5, 1.5) * np.exp(-(np.linspace(-3, 3, 25) ** 2) / 2)
        for isotope, share in enumerate(np.exp(-mean) * mean ** np.arange(4) / [1, 1, 2, 6]):
            true = (
                elution * share
                + (rng.random() < interfered) * rng.lognormal(2, 1) * rng.permutation(elution) / elution.max()
            )
            levels = recorded(rng.poisson(20 * true) / 20 * rng.normal(1, 0.04, len(true)))
            xic = np.where(levels >= 1, levels, 0).tolist()
            rows.append({"ion": ion, "isotope": isotope, "share": share, "is_identified": True, "levels": xic})
    return fit_response(pa.array([rows]), pa.array([4]), pa.array([56]))[0].as_py()


def errors_of(table, recorded):
    """In log2, from level 2 to 500, against level 32."""
    true = np.geomspace(1, 1e6, 2000)
    level, gain = 2 ** (np.arange(len(table)) / 4), np.array([step["gain"] for step in table])
    errors = np.log2(gain / np.interp(level, recorded(true), recorded(true) / true))
    return errors[4:37] - errors[20]


@pytest.mark.parametrize("name", CURVES)
def test_any_rising_curve_is_recovered_despite_interference(name):
    assert np.abs(errors_of(learned(CURVES[name], 300, interfered=0.1), CURVES[name])).max() < 0.12


def test_few_ions_do_not_bend_a_linear_detector():
    assert {step["gain"] for seed in range(10) for step in learned(CURVES["linear"], 15, seed)} == {1}


def test_the_stated_error_is_of_the_true_errors_size():
    z = []
    for seed in range(25):
        table = learned(CURVES["power"], 30, seed)
        errors = errors_of(table, CURVES["power"])
        z.append((errors[28] - errors[4]) / (table[32]["log2_error"] - table[8]["log2_error"]))
    assert 0.4 < np.sqrt(np.mean(np.square(z))) < 1.5


def test_too_few_ions_give_no_curve():
    assert learned(CURVES["knee"], 5) == []
