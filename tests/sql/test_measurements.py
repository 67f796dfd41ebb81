"""The one table of measurements, and the ions that the model makes of it, each on a few literal rows."""

from math import inf, log2

import pytest
from steps import by, rows

FITS = "run source target_id peptide charge channel intensity is_detected down up"
AMOUNTS = "run psm_id peptide charge channel intensity is_detected"


def experiments(**labels):
    """Each run is its own experiment."""
    columns = "run experiment label label_definition is_imported"
    return rows(columns, *((run, run, label, label, False) for run, label in labels.items()))


def test_a_labelled_fit_gives_a_value_with_lopsided_errors_or_else_a_limit(step):
    light, heavy = sorted(
        step(
            "ion_measurements",
            experiments=experiments(a="silac-k8r10"),
            envelope_amounts=rows(
                FITS,
                ("a", "survey", 1, "PEPK", 0, "light", 1024, True, 0.98, 0.196),
                ("a", "survey", 1, "PEPK", 2, "light", 900, True, 1, 1),  # one of the charges that 0 stands for
                ("a", "survey", 1, "PEPK", 0, "heavy", 32, False, None, 0),
            ),
            response_errors=rows("run source knots", ("a", "survey", [[5, -0.1], [15, 0.1]])),
        ),
        key=lambda row: row["value"] is None,
    )
    numbers = ["value", "upper_limit", "error_below", "error_above", "shared_error"]
    assert [light[name] for name in numbers] == pytest.approx([10, None, 0.5, 0.1, 0])
    assert [heavy[name] for name in numbers] == pytest.approx([None, 5, None, None, -0.1])


def test_a_label_free_fit_counts_at_its_identified_charges(step):
    fits = [("a", "survey", 1, "PEPK", charge, "light", 2 ** (10 + charge), True, 1, 1) for charge in (0, 2, 3)]
    found = step(
        "ion_measurements",
        experiments=experiments(a="none"),
        through=["identified_charges"],
        envelope_amounts=rows(FITS, *fits),
        psms=rows("run peptide charge status", ("a", "PEPK", 2, "accepted"), ("a", "PEPK", 3, "below_fdr")),
    )
    assert by(found, "charge", "value") == {2: 12}


def test_every_source_writes_rows_of_the_same_kind(step):
    found = step(
        "ion_measurements",
        experiments=experiments(a="none", b="tmt6", c="none", d="none"),
        transferred_ions=rows(AMOUNTS.replace("psm_id", "feature_id"), ("a", 7, "PEPK", 2, "light", 2, True)),
        reporter_amounts=rows(AMOUNTS, ("b", 8, "PEPK", 2, "126", 4, True)),
        imported_amounts=rows(AMOUNTS, ("c", 9, "PEPK", 2, "light", 8, True), ("c", 10, "WRNGK", 2, "light", 8, True)),
        targeted_amounts=rows(AMOUNTS.replace("psm_id ", ""), ("d", "PEPK", 2, "light", 16, True)),
        doubted_peptides=rows("peptide", ("WRNGK",)),
    )
    expected = {("feature", 7): 1, ("reporters", 8): 2, ("imported", 9): 3, ("transitions", 1): 4}
    assert by(found, "source ion", "value") == expected


def fractionated(step, name, held, areas=()):
    """`held` gives each experiment's fractions; an area is (experiment, fraction, peptide, intensity)."""
    runs = [(f"{own}{fraction}", own, fraction) for own, fractions in held.items() for fraction in fractions]
    inputs = {
        "design": rows("run experiment fraction channel condition", *((*run, "light", "c") for run in runs)),
        "experiments": rows(
            "run experiment label label_definition is_imported", *((*run[:2], "none", "none", True) for run in runs)
        ),
    }
    if areas:
        measured = [
            (f"{own}{fraction}", own, "light", peptide, 2, log2(area)) for own, fraction, peptide, area in areas
        ]
        inputs["ion_measurements"] = rows("run experiment channel peptide charge value", *measured)
    return step(name, through=["lost_fractions", "donor_fractions", "used_channels", "error_groups"], **inputs)


def test_a_fraction_is_lost_only_from_a_sample_that_was_cut_like_the_others(step):
    held = {"a": "1234", "b": "1234", "c": "124", "pilot": "1"}
    assert fractionated(step, "lost_fractions", held) == [{"experiment": "c", "fraction": "3"}]


def test_a_lost_fraction_scales_a_split_ion_and_hides_one_that_lay_in_it(step):
    whole = [("1", "SPLITK", 100), ("2", "SPLITK", 300), ("1", "EARLYK", 64), ("2", "LATEK", 64)]
    areas = [(own, *area) for own in "ab" for area in whole] + [("c", "1", "SPLITK", 200), ("c", "1", "EARLYK", 128)]
    found = fractionated(step, "assay_ions", {"a": "12", "b": "12", "c": "1"}, areas)
    members = step("entity_members", entities=rows("kind members", ("protein", [area[1] for area in whole])))
    found = [row | {"peptide": by(members, "peptide_key", "peptide")[row["peptide_key"]]} for row in found]
    first, last = ([row for row in found if row["assay"] == assay] for assay in (1, 3))
    assert by(first, "peptide", "value") == pytest.approx({"SPLITK": log2(400), "EARLYK": 6, "LATEK": 6})
    assert by(last, "peptide", "value") == pytest.approx({"SPLITK": log2(800), "EARLYK": 7, "LATEK": None})
    assert by(last, "peptide", "upper_limit") == {"SPLITK": None, "EARLYK": None, "LATEK": inf}
    assert by(last, "peptide", "error_below")["SPLITK"] > by(last, "peptide", "error_below")["EARLYK"] == 0


def test_match_between_runs_borrows_from_the_next_fraction_and_no_further(step):
    """Fraction 2 elutes 30 s later than 1, by the ions that both have."""
    shared = [
        (run, i, f"SHARED{'A' * i}K", 100 * i + delay) for run, delay in (("f1", 0), ("f2", 30)) for i in range(10)
    ]
    ions = [*shared, ("f1", 20, "FIRSTK", 500), ("f10", 20, "LASTK", 700)]
    runs = {"f1": "1", "f2": "2", "f10": "10"}
    found = step(
        "mbr_library",
        aligned_ions=rows("run feature_id peptide rt reference charge mass", *((*ion, ion[0], 2, 1e3) for ion in ions)),
        pair_matches=rows("run feature_id is_close", *((*ion[:2], True) for ion in ions)),
        design=rows("run fraction", *runs.items()),
        experiments=experiments(**dict.fromkeys(runs, "none")),
        alignments=rows("run reference", *((run, run) for run in runs)),
    )
    times = by([row for row in found if "SHARED" not in row["peptide"]], "reference peptide is_neighbour", "rt")
    assert times == {
        ("f1", "FIRSTK", False): 500,
        ("f2", "FIRSTK", True): 530,
        ("f10", "LASTK", False): 700,
        ("f2", "LASTK", True): 700,
    }
