"""Corrections by hand reach `protein_changes` from every kind of source, or are refused."""

import pytest
import sources
from simulated import Study, column, one
from sources import HEIGHT, SECOND_APEX, SUSPECTS

from isoduck.warehouse import Curation, IsoduckError, Warehouse
from isoduck.warehouse.study.curation import add_curation, undo_curation

# What has no meaning for a source, with a word of the reason.
REFUSED = {
    "silac": {},
    "label_free": {},
    "dia": {"background": "no MS1 scans"},
    "srm": {"scan": "no accepted PSM"},
    "prm": {"scan": "no accepted PSM"},
    "tmt": {"bounds": "single spectra", "background": "single spectra"},
    "imported": {"bounds": "imported", "background": "imported"},
}


def changes(warehouse):
    return dict(warehouse.sql("select protein, log2_change from protein_changes").fetchall())


@pytest.mark.parametrize("source", REFUSED)
def test_every_correction_on_every_source(empty, tmp_path, source):
    files, settings = getattr(sources, source)(tmp_path)
    empty.quantify(*files, normalize="none", detector="linear", **settings)
    before = changes(empty)
    assert [before[kind] for kind in SUSPECTS] == pytest.approx([0.5, 0.5, 0.5, 1, 1], abs=0.25)

    scan = one(empty, "select coalesce(min(scan), 1) from psms where run = 'a' and sequence = ?", [SUSPECTS["scan"]])
    channel = {"label_free": "light", "tmt": "129"}.get(source, "heavy")
    corrections = {
        "peptide": Curation("wrong", SUSPECTS["peptide"]),
        "charge": Curation("crowded", SUSPECTS["charge"], "a", charge=2),
        "scan": Curation("poor spectrum", SUSPECTS["scan"], "a", scan),
        "bounds": Curation("other peak", SUSPECTS["bounds"], "a", bounds=(SECOND_APEX - 14, SECOND_APEX + 14)),
        "background": Curation(
            "solvent", SUSPECTS["background"], "a", charge=2, channel=channel, background=HEIGHT / 4
        ),
    }
    for kind, correction in corrections.items():
        if kind in REFUSED[source]:
            with pytest.raises(IsoduckError, match=REFUSED[source][kind]):
                add_curation(empty.connection, correction)
        else:
            add_curation(empty.connection, correction)
    for unmatched, reason in [
        (Curation("typo", "WWWWK"), "no accepted PSM"),
        (Curation("typo", SUSPECTS["bounds"], "b"), "no run"),
        (Curation("typo", SUSPECTS["bounds"], charge=7), "not measured at charge 7"),
        (Curation("typo", run="a", scan=99_999), "no accepted PSM"),
    ]:
        with pytest.raises(IsoduckError, match=reason):
            add_curation(empty.connection, unmatched)

    empty.quantify()
    after = changes(empty)
    for kind in corrections:
        if kind in REFUSED[source]:
            assert after[kind] == pytest.approx(before[kind], abs=0.05)
        elif kind == "background":  # a fifth of the apex or less, by how much of the envelope is summed
            assert 0.15 < before[kind] - after[kind] < 1.3
        else:
            assert after[kind] == pytest.approx(0, abs=0.15), kind


def test_corrections_apply_to_every_method_survive_and_can_be_undone(tmp_path):
    study = Study(tmp_path, proteins=6, changes=[0], identified=1.0)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(*study.add_run("run"), label="silac-k8r10", method="all", features="none")
        everything = "select peptide, method, round(log2_ratio, 6) from peptide_ratios_by_method order by all"
        before = warehouse.sql(everything).fetchall()
        query = (
            "select peptide from psms where status = 'accepted' group by peptide having count(*) = 4 order by 1 limit 5"
        )
        gone, one_charge, one_match, bounded, raised = column(warehouse, query)
        scan = one(warehouse, "select min(scan) from psms where peptide = ?", [one_match])
        apex = one(warehouse, "select rt from elution_peaks where peptide = ? and status = 'measured'", [bounded])
        height = one(warehouse, "select max(height) from asap_peaks where peptide = ? and charge = 2", [raised])
        corrections = [
            Curation("wrong", gone),
            Curation("crowded", one_charge, charge=2),
            Curation("poor spectrum", run="run", scan=scan),
            Curation("shoulder", bounded, "run", bounds=(apex - 4, apex + 4)),
            Curation("one charge", raised, charge=3),
            Curation("solvent", raised, "run", charge=2, channel="heavy", background=height / 3),
        ]
        numbers = [add_curation(warehouse.connection, correction) for correction in corrections[1:]]
        numbers.append(warehouse.curate(corrections[0]))
        warehouse.quantify(fdr=0.011)
        assert (
            column(warehouse, "select status from peptide_ratios_by_method where peptide = ?", [gone])
            == ["excluded"] * 4
        )
        assert one(warehouse, "select len(psm_ids) from elution_peaks where peptide = ?", [one_match]) == 3
        for relation in ("ion_ratios", "asap_peaks", "prorata_peaks", "relex_peaks"):
            assert 2 not in column(warehouse, f"select charge from {relation} where peptide = ?", [one_charge])
        for relation in ("elution_peaks", "asap_peaks", "prorata_peaks", "relex_peaks"):
            limits = one(warehouse, f"select min(rt_start), max(rt_end) from {relation} where peptide = ?", [bounded])
            assert limits == pytest.approx((apex - 4, apex + 4), abs=study.method.cycle)
        # A regression with an intercept is blind to a constant, so only the methods that take areas must fall.
        query = (
            "select log2_ratio from peptide_ratios_by_method where peptide = ? and method in ('envelope', 'asapratio')"
        )
        assert max(column(warehouse, query, [raised])) < -0.5
        for wrong in (Curation("typo", "WWWWK"), Curation("", gone), Curation("half", gone, background=1)):
            with pytest.raises(IsoduckError):
                warehouse.curate(wrong)
        for number in numbers[1:]:
            undo_curation(warehouse.connection, number)
        warehouse.undo(numbers[0])
        warehouse.quantify(fdr=0.01)
        assert warehouse.sql(everything).fetchall() == before
        assert one(warehouse, "select count(undone_at) from curations") == 6
        warehouse.quantify(method="none")
        assert column(warehouse, "select distinct method from protein_ratios_by_method") == ["envelope"]
