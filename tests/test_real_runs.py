"""Real Orbitrap runs of a BSA digest, from spectra to ratios. Debian's package openms-doc has them."""

from pathlib import Path

import numpy as np
import pytest
from simulated import assert_intervals_fit, column, one

from isoduck.warehouse import Warehouse

EXAMPLES = Path("/usr/share/doc/openms/examples/BSA")


@pytest.mark.skipif(not (EXAMPLES / "BSA1.mzML").exists(), reason="openms-doc is not installed")
def test_no_heavy_peptide_is_found_until_one_is_added_at_a_known_ratio(empty, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent / "benchmarks")
    from real_mixture import LOG2_RATIOS, write_mixture
    from real_runs import LABEL, RATIOS, summary

    names = {f"{run}_OMSSA": run for run in ("BSA1", "BSA2", "BSA3")}
    empty.quantify(*EXAMPLES.glob("BSA?.mzML"), *EXAMPLES.glob("*.idXML"), rename=names, transfer_fdr=0, **LABEL)
    assert one(empty, "select count(*), bool_and(abs(offset_ppm) < 1 and mass_jumps = 0) from runs") == (3, True)
    statuses = column(empty, "select status from peptide_ratios where status != 'no_label_site'")
    assert (statuses.count("measured"), statuses.count("upper_bound") > 0.85 * len(statuses)) == (0, True)

    (inputs := tmp_path / "mixed").mkdir()
    for run in names.values():
        write_mixture(empty, run, 0, inputs)
    with Warehouse(tmp_path / "mixed.duckdb") as mixed:
        mixed.quantify(inputs, transfer_fdr=0, **LABEL)
        ratios = mixed.sql(RATIOS).fetchall()
    errors = np.array([np.array(ratio) - LOG2_RATIOS[int(protein[-1])] for protein, *ratio in ratios])
    assert (len(errors) > 40, summary(errors)["error"] < 0.07) == (True, True)
    assert_intervals_fit(errors[:, 0], errors[:, 1:].T, 0.85)
