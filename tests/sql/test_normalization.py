import numpy as np
import pytest
from simulated import column, one

from isoduck.warehouse import IsoduckError


def test_a_list_of_proteins_and_none(copy, tmp_path):
    (tmp_path / "spikes.txt").write_text("DEMO004\r\nDEMO016\r\n", "utf-16")  # both are at log2 1
    copy.quantify(normalize=str(tmp_path / "spikes.txt"))
    assert one(copy, "select log2_offset, proteins from normalization") == pytest.approx((1, 2), abs=0.03)
    copy.quantify(normalize="none")
    assert one(copy, "select max(abs(log2_ratio - log2_normalized)) from protein_ratios") == 0
    with pytest.raises(IsoduckError, match="names no protein"):
        copy.quantify(normalize="medain")


def test_an_intensity_curve_can_be_redone_from_its_knots(copy):
    copy.quantify(normalize="intensity")
    knots = np.array(copy.sql("select log2_intensity, log2_offset from normalization_curves order by 1").fetchall())
    query = "select log2(light_intensity * channel_intensity) / 2, log2_ratio - log2_normalized "
    query += "from peptide_ratios where status = 'measured'"
    level, offset = np.array(copy.sql(query).fetchall()).T
    assert len(knots) > 3
    assert offset == pytest.approx(one(copy, "select log2_offset from normalization") + np.interp(level, *knots.T))


def test_quality_measures_point_at_the_bad_ions(silac, results):
    ions = "(from ion_ratios join (select peptide, protein from peptide_ratios) using (peptide))"
    good, _ = silac.errors(
        results, ions, "status = 'measured' and interference < 0.1 and dot_product > 0.99 and isotopes > 1"
    )
    poor, _ = silac.errors(results, ions, "status = 'measured' and (interference > 0.4 or isotopes < 2)")
    assert np.abs(good).mean() < np.abs(poor).mean() / 2
    assert min(column(results, "select factor from error_factors")) >= 1
