"""A run that does not say whether it holds profiles is treated one way throughout."""

import numpy as np
import pytest
from mzml_files import spectrum, term, write
from simulated import one

from isoduck.warehouse import IsoduckError

GRID = 500 + 0.01 * np.arange(60)
PROFILE = GRID, 1000 * np.exp(-(((GRID - 500.3) / 0.03) ** 2) / 2)
SPARSE_PROFILE = GRID[24:37], PROFILE[1][24:37]  # too short to show its spacing
CENTROIDS = np.sort(np.random.default_rng(0).uniform(200, 900, 40)), np.full(40, 100.0)
MODES = "select list(distinct (ms_level, is_profile) order by (ms_level, is_profile)) from spectra"


@pytest.fixture
def run(tmp_path):
    kinds = [(1, SPARSE_PROFILE), *[(1, PROFILE), (2, CENTROIDS)] * 30, (2, PROFILE), (1, SPARSE_PROFILE)]
    spectra = (spectrum(f"scan={n}", *peaks, term(1000511, level), n) for n, (level, peaks) in enumerate(kinds, 1))
    return write(tmp_path / "r.mzML", *spectra)


def test_each_ms_level_is_decided_once_and_a_note_says_so(empty, run):
    [notice] = empty.load(run).notices
    assert "MS1 spectra" in notice
    assert "--peaks ms1=centroid" in notice
    assert one(empty, MODES) == [(1, True), (2, False)]
    assert one(empty, "select list(mz) from centroids where scan = 1") == pytest.approx([500.3], abs=1e-3)
    assert one(empty, "select bool_and(scan = position) from spectra")


@pytest.mark.parametrize("beside", [False, True])
def test_a_flag_overrides_the_decision(empty, run, beside):
    empty.load(run, parquet_centroids=beside)
    with pytest.raises(IsoduckError, match="--replace"):
        empty.load(run, peaks="ms1=centroid")
    empty.load(run, peaks="MS1=centroid", replace=True)
    assert one(empty, MODES) == [(1, False), (2, False)]
    assert one(empty, "select count(*) from centroids where scan = 1") == 13
    assert empty.load(run, peaks="ms1=centroid").loaded == []
    with pytest.raises(IsoduckError, match="--peaks cannot be"):
        empty.load(run, peaks="ms1")


def test_the_running_sum_gives_one_centroid_for_a_ragged_peak(empty, tmp_path):
    rng, grid = np.random.default_rng(0), 500 + 0.004 * np.arange(3000)
    bells = sum(height * np.exp(-(((grid - mz) / 0.03) ** 2) / 2) for mz, height in ((503, 1000), (507.5, 400)))
    profile = rng.poisson(bells / 10) * 10 + np.abs(rng.normal(0, 8, len(grid)))
    run = write(tmp_path / "r.mzML", spectrum("scan=1", grid, profile, term(1000511, 1) + term(1000128)))
    empty.load(run, centroiding="running-sum")
    mzs, heights = one(empty, "select list(mz order by mz), list(intensity order by mz) from centroids")
    assert (mzs, heights) == (pytest.approx([503, 507.5], abs=0.004), pytest.approx([1000, 400], rel=0.1))
    assert one(empty, "select width from centroids where mz < 505") == pytest.approx(2.355 * 0.03, rel=0.15)
    with pytest.raises(IsoduckError, match="--centroiding cannot be"):
        empty.load(run, centroiding="wavelets")
