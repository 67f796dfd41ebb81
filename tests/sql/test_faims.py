"""MS1 scans that take turns between two FAIMS voltages."""

import re

import numpy as np
import pytest
from mzml_files import term
from simulated import Study, column, one

from isoduck.warehouse import Warehouse
from isoduck.warehouse.demo.acquisition import acquire
from isoduck.warehouse.demo.writers import write_mzml, write_pepxml


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Each peptide passes one voltage, and a fifth of it the other too."""
    study = Study(tmp_path_factory.mktemp("faims"), proteins=12, cycle=1.6)
    amounts, voltages, scans, hits = study.amounts[study.sample.parents], {}, [], []
    for index, voltage in enumerate((-45, -65)):
        passing = np.where(np.arange(len(amounts)) % 2 == index, 1, 0.2)[:, None]
        own, found = acquire(study.sample, amounts * passing, study.method, index)
        own = [scan if scan.isolation else scan._replace(rt=scan.rt + 0.8 * index) for scan in own]
        scans, hits, voltages = scans + own, hits + found, voltages | {scan.rt: voltage for scan in own}
    scans.sort(key=lambda scan: scan.rt)
    write_mzml(path := study.inputs / "a.mzML", scans)
    order = iter(scans)
    path.write_text(
        re.sub("<scanList", lambda _: term(1001581, voltages[next(order).rt]) + "<scanList", path.read_text())
    )
    write_pepxml(study.inputs / "a.pep.xml", "a", hits, scans)
    return study


@pytest.mark.parametrize("features", ["traced", "gistool"])
def test_voltages_are_traced_apart(study, features):
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10", features=features, method="all")
        mixed = (
            "select count(distinct faims_voltage) from chromatograms join spectra using (run, scan) group by target_id"
        )
        assert set(column(warehouse, mixed)) == {1}
        assert one(warehouse, "select peak_width from runs") == pytest.approx(2.355 * 3.5 * 7 / 6, rel=0.15)
        assert one(warehouse, "select count(distinct faims_voltage) from features") == 2
        assert one(warehouse, """
            select count(*) > 100 and bool_and(light.faims_voltage = heavy.faims_voltage) from pairs
            join features as light using (feature_id)
            join features as heavy on heavy.feature_id = partner_id""")  # fmt: skip
        assert np.median(np.abs(study.errors(warehouse, "peptide_ratios")[0])) < 0.05
        assert np.median(np.abs(study.errors(warehouse, "protein_ratios_by_method")[0])) < 0.1
