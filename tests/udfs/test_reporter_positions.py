"""Finding an isobaric kit's reporters among peaks that were put at known places."""

import numpy as np
import pyarrow as pa
import pytest

from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.fragments.reporter_positions import locate_reporters

SPECTRA = 60
N_TO_C = 0.00632


def kit(name):
    return np.array(list(KITS[name].reporters.values()))


def located(name, mz, heights=1e4, shifts=0.0, sd=0.0002):
    """The fault, where the reporters were found in each spectrum, and which spectra have merged peaks."""
    rng = np.random.default_rng(0)
    mz = rng.normal(np.add.outer(np.broadcast_to(shifts, SPECTRA), mz), sd)
    scans = np.repeat(np.arange(SPECTRA), mz.shape[1])
    heights = (heights * rng.uniform(0.7, 1.3, mz.shape)).ravel()
    peaks = pa.table({"scan": scans, "rt": 1.0 * scans, "mz": mz.ravel(), "intensity": heights}).to_pylist()
    [fit] = locate_reporters(pa.array([peaks]), pa.array([kit(name)]), pa.array([SPECTRA])).to_pylist()
    found = np.add.outer([own["shift"] for own in fit["shifts"]], [own["mz"] for own in fit["reporters"]])
    return fit["fault"], found


@pytest.mark.parametrize("name", KITS)
@pytest.mark.parametrize("shift", [0, 0.004, -N_TO_C, 0.03])
def test_a_poor_calibration_is_seen_under_every_kit(name, shift):
    fault, found = located(name, kit(name), shifts=shift)
    assert fault is None
    assert np.abs(found - kit(name) - shift).max() < 0.0006


@pytest.mark.parametrize("shifts", [np.arange(SPECTRA) // 30 * 0.004, np.arange(SPECTRA) % 7 // 6 * 0.005])
def test_a_jump_and_a_lock_mass_that_comes_and_goes_are_followed(shifts):
    _, found = located("tmt16", kit("tmt16"), shifts=shifts)
    assert np.abs(found - kit("tmt16") - shifts[:, None]).max() < 0.0006


@pytest.mark.parametrize("used", [range(6), [0, 1], [1, 3, 5]])
def test_the_first_six_plex_has_carbon_in_127_and_129(used):
    first = (kit("tmt6") + N_TO_C * np.array([0, 1, 0, 1, 0, 0]))[list(used)]
    _, found = located("tmt6", first, shifts=0.001)
    assert np.abs(found[:, list(used)] - first - 0.001).max() < 0.0008


def test_neither_an_impurity_nor_an_immonium_ion_is_taken_for_an_empty_channel():
    present = np.append(kit("tmt6")[[0, 2, 4, 5]], [127.131081, 129.1022])
    _, found = located("tmt6", present, np.array([1e4, 1e4, 1e4, 1e4, 700, 5e3]))
    assert np.abs(found - kit("tmt6")).max() < 0.0006


def test_a_kit_of_which_only_the_n_channels_are_used_is_not_unresolved():
    fault, found = located("tmt10", kit("tmt10")[[0, 1, 3, 5, 7, 9]])
    assert fault is None
    assert np.abs(found - kit("tmt10")).max() < 0.0006


def test_an_ion_trap_can_read_a_six_plex_but_not_a_ten_plex():
    assert located("tmt6", kit("tmt6"), shifts=0.08, sd=0.04)[0] is None
    assert located("tmt10", kit("tmt6"), shifts=0.08, sd=0.04)[0] == "unresolved"


@pytest.mark.parametrize(("name", "gap"), [("tmt10", 0.007), ("tmt18", 0.007), ("tmt35", 0.0031)])
def test_merged_reporters_are_unresolved(name, gap):
    groups = np.split(kit(name), np.flatnonzero(np.diff(kit(name)) > gap) + 1)
    assert located(name, np.array([group.mean() for group in groups]))[0] == "unresolved"


def test_a_peak_that_holds_a_strong_and_a_weak_reporter_is_unresolved():
    leaning = kit("tmt10")[[0, 1, 3, 5, 7, 9]] + N_TO_C / 8 * np.array([0, 1, 1, 1, 1, 0])
    assert located("tmt10", leaning)[0] == "unresolved"


def test_immonium_ions_are_no_reporters():
    assert located("tmt6", np.array([126.055, 127.0866, 129.1022, 130.0863]))[0] == "absent"
    assert located("tmt10", np.array([129.1022, 130.0863]), sd=0.04)[0] == "absent"  # in an ion trap
