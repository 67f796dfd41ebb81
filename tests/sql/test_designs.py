"""One model serves every design."""

import re

import numpy as np
import pytest
from simulated import column, contents, one, table_file
from studies import CHANGES, ION_SD, KIT, PROTEINS, SAMPLE_SD, Tables, assert_honest, figures

from isoduck.reports import write_report
from isoduck.warehouse import IsoduckError

ARMS = {"control": 0, "treated": CHANGES}


@pytest.fixture
def tables(tmp_path):
    return Tables(tmp_path)


def two_groups(tables, arms=ARMS, replicates=3, **columns):
    for condition, shift in arms.items():
        for i in range(replicates):
            cells = {name: value(condition, i) for name, value in columns.items()}
            tables.add(f"{condition}{i}", "light", condition, i, shift, **cells)


def terms(warehouse):
    return dict(warehouse.sql("select term, kind from model_terms").fetchall())


def test_a_control_that_is_mixed_into_every_run_counts_once(empty, tables):
    for i in range(4):
        tables.add(f"m{i}", "light", "control", 1)
        tables.add(f"m{i}", "heavy", "treated", i, CHANGES)
    tables.quantify(empty)
    assert_honest(figures(empty), 0.7)
    assert one(empty, "select distinct replicates, versus_replicates from protein_changes") == (4, 1)
    assert one(empty, "select median(sd) from measurement_errors") == pytest.approx(ION_SD, rel=0.2)


def test_repeated_measures_with_a_contrast_an_f_test_and_the_methods(empty, tables, tmp_path):
    for group, subject, time in ((g, f"{g}{i}", t) for g in "ab" for i in range(4) for t in ("early", "late")):
        shift = tables.effect(subject, 0.8) + CHANGES * (group == "b" and time == "late")
        tables.add(f"{subject}{time}", "light", f"{group}_{time}", subject, shift, subject=subject)
    tables.quantify(empty, contrast=["gain=(b_late - b_early) - (a_late - a_early)", "group=b_early - a_early"])
    assert_honest(figures(empty, source="protein_contrasts where contrast = 'gain'"), 0.8)
    assert_honest(figures(empty, source="protein_changes where condition = 'b_late' and versus = 'b_early'"), 0.9)
    between_subjects = "select avg((p_value < 0.05)::int), median(ci_high - ci_low) from protein_contrasts "
    null, width = one(empty, between_subjects + "where contrast = 'group'")
    assert null < 0.095
    assert width == pytest.approx(2 * 2 * np.sqrt((0.8**2 + SAMPLE_SD**2) / 2), rel=0.15)

    p = np.array(column(empty, "select p_value from protein_anova order by protein"))
    assert np.mean(p[CHANGES == 0] < 0.05) < 0.095
    assert np.mean(p[CHANGES != 0] < 0.01) > 0.9
    assert one(empty, "select prior_sd from model_terms where term = 'subject'") == pytest.approx(0.8, rel=0.15)
    page = write_report(empty, tmp_path / "report").read_text("utf-8")
    assert "fixed terms (condition) and random terms (biological sample, subject)" in " ".join(page.split())
    empty.quantify(contrast="none")
    assert one(empty, "select count(*) from protein_contrasts") == 0


def test_batches_covariates_and_injections(empty, tables):
    slopes = tables.effect("age", 0.03)
    for i, (condition, batch) in enumerate(zip("cccctctttt", "xxxxxyyyyy", strict=True)):
        name, age, sex = {"c": "control", "t": "treated"}[condition], 30 + 37 * i % 41, "fm"[i % 2]
        shift = ARMS[name] + tables.effect(batch, 0.6) + slopes * age + tables.effect(sex, 0.4)
        for injection in "ab":
            tables.add(f"r{i}{injection}", "light", name, i, shift, batch=batch, Age=age, sex=sex, cage=i)
    outcome = tables.quantify(empty, covariate=["Age", "sex"], contrast="per year=age")
    assert "not used: cage" in outcome.notices[-1]
    assert_honest(figures(empty), 0.8)
    assert terms(empty) == dict.fromkeys(["condition", "batch", "sex"], "fixed") | {"age": "slope"} | dict.fromkeys(
        ["sample", "technical", "measurement"], "random"
    )
    assert one(empty, "select max(replicates) from protein_changes") == 5
    assert np.corrcoef(column(empty, "select log2_change from protein_contrasts order by protein"), slopes)[0, 1] > 0.95


def test_plexes_are_linked_by_a_pool_and_empty_channels_are_left_out(empty, tables):
    for plex, condition in enumerate(ARMS):
        tables.add(f"plex{plex}", "126", ["Empty", "NA"][plex], "", -20)
        tables.add(f"plex{plex}", "127", "pool", 1, tables.effect(plex, 1))
        for channel in KIT[2:]:
            tables.add(f"plex{plex}", channel, condition, channel, ARMS[condition] + tables.effect(plex, 1))
    tables.quantify(empty)
    found = figures(empty)
    assert 0.93 < found["held"] < 0.995
    assert found["called"] > 0.5
    assert column(empty, "select reference from reference_channels") == ["127", "127"]
    assert one(empty, "select count(*) from protein_ratios where channel = '126'") == 0
    assert one(empty, "select basis, through from contrasts where versus = 'control'") == ("reference", "pool")
    assert one(empty, "select distinct conditions from protein_anova") == 2


def test_what_the_standard_lacks_has_a_row_with_the_reason(empty, tables):
    lacking = -20.0 * (np.arange(PROTEINS) == 3)
    for i, condition in enumerate([*ARMS] * 3):
        tables.add(f"m{i}", "light", condition, i, ARMS[condition])
        tables.add(f"m{i}", "heavy", "standard", 1, tables.effect("standard", 0.7) + lacking)
    tables.quantify(empty)
    assert_honest(figures(empty), 0.8)
    query = "select status, log2_change from protein_changes where condition = 'treated' and versus = 'control'"
    assert one(empty, query + " and protein = 'P003'") == ("absent_from_standard", None)


def test_an_absent_protein_gets_a_bound_and_a_faint_one_no_call(empty, tables):
    faint, gone = (np.arange(PROTEINS) % 10 == rest for rest in (0, 3))
    two_groups(tables, {"control": -5.2 * faint, "treated": -5.2 * faint - 20 * gone}, replicates=4)
    tables.quantify(empty)
    rows = empty.sql("select status, log2_change, coalesce(q_value, 1) from protein_changes order by protein")
    status, change, q = map(np.array, zip(*rows.fetchall(), strict=True))
    assert set(status[gone]) == {"upper_bound"}
    assert change[gone].max() < -2.5
    assert q[gone].max() < 0.05
    assert (q[faint] < 0.05).sum() <= 1
    assert one(empty, "select count(*) from protein_anova where q_value < 0.05") >= gone.sum()
    before = column(empty, tested := "select coalesce(p_value, 1) from protein_anova order by protein")
    empty.quantify(contrast=["again=treated - control", "back=control - treated"])
    assert column(empty, tested) == pytest.approx(before, rel=1e-6, abs=0)


def test_a_threshold_keeps_only_changes_beyond_it(empty, tables):
    two_groups(tables, replicates=6)
    tables.quantify(empty, min_change=1)
    p = np.array(column(empty, "select p_value from protein_changes order by protein"))
    assert np.mean(p[CHANGES == 1] < 0.05) < 0.2
    assert np.mean(p[CHANGES == -1.5] < 0.05) > 0.85
    assert p[CHANGES == 0].min() > 0.9


def test_normalisation_holds_when_a_quarter_of_the_proteins_rise(empty, tables):
    rises = 0.8 * (np.arange(PROTEINS) % 4 == 0)
    two_groups(tables, {"control": 0, "treated": rises})
    tables.quantify(empty)
    change = np.array(column(empty, "select log2_change from protein_changes order by protein"))
    assert np.median(change[rises == 0]) == pytest.approx(0, abs=0.03)
    assert "erased_enrichment" not in column(empty, "select topic from warnings")


def test_normalising_an_enrichment_away_is_pointed_out(empty, tables):
    two_groups(tables, {"control": 0, "treated": 2 + tables.effect("enrichment", 0.5)})
    tables.quantify(empty)
    assert "as high in treated as in control" in one(empty, "select message from warnings where topic like 'erased%'")
    empty.quantify(normalize="none")
    assert one(empty, "select count(*) from warnings where topic = 'erased_enrichment'") == 0


@pytest.mark.parametrize("normalize", ["median", "none"])
def test_the_p_values_of_one_experiment_hold_when_most_proteins_change(empty, tables, normalize):
    changes = np.resize([0, 3, 0, -3, 2, 0, -4, 5, 0, -2], PROTEINS)
    tables.add("m", "light", "control", 1, loading=0)
    tables.add("m", "heavy", "treated", 1, changes, loading=0)
    empty.quantify(tables.files(), normalize=normalize)
    assert one(empty, "select background_sd from normalization") == pytest.approx(np.sqrt(2) * SAMPLE_SD, rel=0.3)
    p, q = np.array(empty.sql("select p_value, q_value from protein_ratios order by protein").fetchall()).T
    assert np.mean(p[changes == 0] < 0.05) < 0.08
    assert np.mean(q[np.abs(changes) == 3] < 0.05) > 0.95


def test_a_lone_peptide_proves_less_where_peptides_often_move_without_their_protein(empty, tables):
    two_groups(tables, {"control": 0, "treated": 0})
    firsts = np.flatnonzero(np.diff(tables.parents, prepend=-1))
    wrong = np.concatenate([firsts[4::10], firsts[0:30:10]])  # in proteins of five ions, and of one
    for i in range(3):
        tables.values[f"treated{i}"]["light"][wrong] *= 8
    tables.quantify(empty)
    assert one(empty, "select count(*), min(q_value) > 0.05 from protein_changes where log2_change > 2.5") == (3, True)


def test_oxidation_that_differs_between_conditions_is_not_taken_for_a_change_of_proteins(empty, tables):
    two_groups(tables)
    has_methionine = tables.rng.random(len(tables.parents)) < 0.25
    tables.sequences = ["M" * int(flag) + own for flag, own in zip(has_methionine, tables.sequences, strict=True)]
    for i in range(3):
        tables.values[f"treated{i}"]["light"][has_methionine] /= 4
    tables.quantify(empty)
    assert_honest(figures(empty), 0.6)
    message = one(empty, "select message from warnings where topic = 'moving_class'")
    assert re.match(r"Peptides with a methionine that is not oxidised are 0\.2\d times as high in treated", message)


def test_missing_ions_inform_a_change_but_do_not_carry_it_far_beyond_its_values(empty, tables):
    """Protein 4 loses four of its five ions, and the fifth halves."""
    two_groups(tables)
    ions = np.flatnonzero(tables.parents == 4)
    for i in range(3):
        tables.values[f"treated{i}"]["light"][ions] = tables.values[f"control{i}"]["light"][ions] * [0.5, 0, 0, 0, 0]
    tables.quantify(empty)
    status, change = one(empty, "select status, log2_change from protein_changes where protein = 'P004'")
    assert status == "measured"
    assert -2 < change < -1


def test_sodium_is_a_condition_and_what_is_left_out_is_named(empty, tables):
    two_groups(tables, {"K": 0, "Na": CHANGES})
    tables.add("spare", "light", "NA", 1)
    tables.quantify(empty)
    assert_honest(figures(empty, source="protein_changes where condition = 'Na' and versus = 'K'"), 0.7)
    assert "spare" in one(empty, "select message from warnings where topic = 'left_out'")


def test_a_dose_is_tested_as_a_slope_while_its_levels_are_compared(empty, tables):
    doses = {"none": 0, "low": 1, "high": 4}
    two_groups(tables, {name: CHANGES / 4 * dose for name, dose in doses.items()}, dose=lambda name, _: doses[name])
    assert '--contrast "trend=dose"' in " ".join(tables.quantify(empty, covariate="dose").notices)
    empty.quantify(contrast="trend=dose")
    assert_honest(figures(empty, CHANGES / 4, "protein_contrasts"), 0.8)
    assert_honest(figures(empty, source="protein_changes where condition = 'high' and versus = 'none'"), 0.8)
    assert "dose" not in terms(empty)


def test_a_sample_that_lacks_a_fraction_is_compared_on_those_that_it_has(empty, tables):
    first_share = tables.rng.choice([0, 0.3, 0.7, 1], len(tables.parents))
    for condition, i, fraction in ((c, i, f) for c in ARMS for i in range(3) for f in (1, 2)):
        if (condition, i, fraction) != ("treated", 0, 2):
            tables.add(
                run := f"{condition}{i}f{fraction}", "light", condition, i, ARMS[condition], 0, fraction=fraction
            )
            tables.values[run]["light"] *= first_share if fraction == 1 else 1 - first_share
    tables.quantify(empty)
    assert_honest(figures(empty), 0.8)
    change = np.array(column(empty, "select log2_change from protein_changes order by protein"))
    assert np.mean(change - CHANGES) == pytest.approx(0, abs=0.04)
    assert "lacks the fraction(s) 2" in one(empty, "select message from warnings where topic = 'lost_fraction'")


def test_what_cannot_be_estimated_is_refused_by_the_names_of_its_columns(empty, tables):
    columns = {"weight": lambda _, i: i or "NA", "dose": lambda _, i: i or "O", "subject": lambda _, i: "pPq"[i]}
    two_groups(tables, site=lambda condition, i: condition[0], **columns)
    assert '"P" and "p" count as different' in " ".join(tables.quantify(empty).notices)
    before = contents(empty)
    for settings, message in [
        ({"covariate": "site"}, "condition is confounded with site"),
        ({"covariate": "height"}, 'no further column "height"'),
        ({"covariate": "weight"}, "Line 2 of the design has no weight"),
        ({"covariate": "dose"}, 'Line 2 of the design has the dose "O"'),
        ({"contrast": "x=treated - cured"}, '"cured" is no condition'),
        ({"contrast": "x=treated + control"}, "do not add up to 0"),
        ({"contrast": "treated - control"}, "NAME=EXPRESSION"),
    ]:
        with pytest.raises(IsoduckError, match=message):
            empty.quantify(**settings)
    for row in tables.design:
        row["batch"] = row["condition"]
    with pytest.raises(IsoduckError, match=r"treated against control cannot be estimated.*confounded with batch"):
        empty.quantify(design=tables.design_file())
    assert contents(empty) == before


def test_one_condition_in_a_batch_of_its_own_is_left_out_with_a_note(empty, tables):
    two_groups(tables, ARMS | {"later": 0}, batch=lambda condition, i: condition == "later")
    assert "later against control cannot be estimated" in " ".join(tables.quantify(empty).notices)
    assert column(empty, "select distinct status from protein_changes where condition = 'later'") == ["not_comparable"]
    assert_honest(figures(empty), 0.8)


def test_fractions_of_a_sample_belong_together(empty, tables):
    for condition, i, fraction in ((c, i, f) for c in ARMS for i in range(3) for f in (1, 2)):
        tables.add(run := f"{condition}{i}f{fraction}", "light", condition, i, ARMS[condition], 0, fraction=fraction)
        tables.values[run]["light"][fraction - 1 :: 2] = 0
    tables.quantify(empty)
    assert one(empty, "select count(distinct experiment) from experiments") == 6
    assert_honest(figures(empty), 0.8)
    rows = [(row["run"], row["condition"], row["fraction"]) for row in tables.design]
    with pytest.raises(IsoduckError, match="which fractions belong together"):
        empty.quantify(design=table_file(tables.folder / "d.tsv", *rows, header="run\tcondition\tfraction"))


def test_sdrf_names_subjects_batches_and_covariates(empty, tables):
    two_groups(tables)
    header = "source name\tcharacteristics[individual]\tcharacteristics[age]\tcomment[sample preparation batch]"
    rows = [
        (row["run"], f"p{i % 3}", f"{40 + i}Y", "not available" if i else "b1", f"{row['run']}.raw", row["condition"])
        for i, row in enumerate(tables.design)
    ]
    sdrf = table_file(tables.folder / "sdrf.tsv", *rows, header=header + "\tcomment[data file]\tfactor value[drug]")
    empty.quantify(tables.files(), design=sdrf)
    assert empty.sql("select subject, batch, covariates['age'] from design where line < 4").fetchall() == [
        ("p0", "b1", "40"),
        ("p1", None, "41"),
    ]


def test_many_conditions_are_compared_with_the_first_until_a_pair_is_asked_for(empty, tmp_path):
    tables = Tables(tmp_path)
    for number in range(26):
        tables.add(f"run{number}", "light", f"c{number // 2}", number % 2 + 1, CHANGES * (number // 2 == 5))
    assert any("--compare" in notice for notice in tables.quantify(empty).notices)
    pairs = "select distinct condition, versus from protein_changes"
    assert set(empty.sql(pairs).fetchall()) == {(f"c{number}", "c0") for number in range(1, 13)}
    with pytest.raises(IsoduckError, match="--compare c5:c99 does not name two conditions"):
        empty.quantify(compare="c5:c99")
    empty.quantify(compare="c3:c5")
    assert len(empty.sql(pairs).fetchall()) == 13
    assert_honest(figures(empty, source="protein_changes where condition = 'c5' and versus = 'c3'"), 0.6)
