"""From ions to levels, and from levels to ratios, each on a few literal rows."""

from math import hypot, inf

import numpy as np
import pytest
from simulated import one
from steps import by, rows

CHANNELS = rows(
    "experiment channel channel_index label is_fitted",
    ("e", "light", 0, "silac-k8r10", True),
    ("e", "heavy", 1, "silac-k8r10", True),
)


def proteins(*peptides):
    """One for each list of peptides."""
    return rows("entity_key members kind is_modified", *((i, own, "protein", False) for i, own in enumerate(peptides)))


@pytest.fixture
def on_ions(step):
    """Runs a step on the ions of one SILAC experiment, whose rows name their peptides."""

    def run(name, entities, ions):
        keys = by(step("entity_members", entities=entities), "peptide", "peptide_key")
        keyed = [{"error_group": "fits of e", "peptide_key": keys[ion.pop("peptide")], **ion} for ion in ions]
        given = {"used_channels": CHANNELS, "entities": entities, "assay_ions": keyed}
        return step(name, through=["entity_members", "error_groups"], **given)

    return run


def test_chemical_classes_are_read_from_residues_and_not_from_the_names_of_modifications(step):
    expected = {
        "AM[Oxidation]K": ["an oxidised residue"],
        "AMK": ["a methionine that is not oxidised"],
        "AC[Carbamidomethyl]K": ["a cysteine"],
        "AKAR": ["a missed cleavage"],
        "QNGK": ["an N-terminal glutamine", "an asparagine before glycine"],
    }
    found = step("peptide_classes", entities=proteins([*expected, "AKPR", "[TMT6plex]-AK[TMT6plex]", "[Carbamyl]-AK"]))
    assert sorted((row["peptide"], row["class"]) for row in found) == sorted(
        (peptide, name) for peptide, names in expected.items() for name in names
    )


def test_a_class_moves_if_it_leaves_its_proteins_and_not_if_they_take_it_along(on_ions):
    """Every protein rises. Its peptide with cysteine follows, and that with methionine stays 1 behind."""
    rng, ions, peptides = np.random.default_rng(0), [], [[f"{'A' * i}{x}K" for x in "GCM"] for i in range(20)]
    for i, own in enumerate(peptides):
        for k, (peptide, lag) in enumerate(zip(own, (0, 0, -1), strict=True)):
            ions += [(1, 3 * i + k, peptide, 20), (2, 3 * i + k, peptide, 20 + i / 10 + lag + rng.normal(0, 0.05))]
    found = on_ions("class_shifts", proteins(*peptides), rows("assay ion peptide value", *ions))
    assert by(found, "assay class", "shift") == {(2, "a methionine that is not oxidised"): pytest.approx(-1, abs=0.05)}


def ratio_of(step, light, heavy):
    """Each side is a level, its errors below and above, a limit's softness, the shared error and the offset."""
    columns = "entity_key kind experiment channel level error_below error_above softness shared_error log2_offset"
    found = step(
        "level_ratios",
        ratio_channels=rows("experiment channel reference", ("e", "heavy", "light")),
        normalized_levels=rows(columns, (1, "protein", "e", "light", *light), (1, "protein", "e", "heavy", *heavy)),
    )
    return [row[name] for row in found for name in ("log2_ratio", "ci_low", "ci_high", "log2_offset")]


def test_a_ratio_is_a_difference_of_levels_whose_lopsided_errors_face_each_other(step):
    found = ratio_of(step, (20, 0.3, 0.1, None, 0, 0.25), (22, 0.2, 0.4, None, 0, 1))
    assert found == pytest.approx([2, 2 - 1.96 * hypot(0.2, 0.1), 2 + 1.96 * hypot(0.4, 0.3), 0.75])


def test_a_shared_error_counts_by_its_difference(step):
    assert ratio_of(step, (20, 0, 0, None, 0.3, 0), (20, 0, 0, None, 0.3, 0)) == [0, 0, 0, 0]
    assert ratio_of(step, (20, 0, 0, None, -0.1, 0), (25, 0, 0, None, 0.4, 0)) == pytest.approx([5, 4.02, 5.98, 0])


def test_a_limit_gives_a_one_sided_bound_and_two_limits_no_ratio(step):
    limit, bound = (15, None, None, 0.4, 0, 0), 5 - 1.645 * 0.5
    assert ratio_of(step, limit, (20, 0.3, 0.3, None, 0, 0)) == pytest.approx([bound, bound, inf, 0])
    assert ratio_of(step, (20, 0.3, 0.3, None, 0, 0), limit) == pytest.approx([-bound, -inf, -bound, 0])
    assert ratio_of(step, limit, limit) == []


def fitted_ratio(on_ions, pairs):
    """A protein's ratio and its error, from pairs of log2 intensities with errors of 0.05. None is a gap."""
    ions = [
        (assay, ion, f"{'A' * ion}GK", value, None if value else 15, 0.05, 0.05, 0, 0)
        for ion, pair in enumerate(pairs)
        for assay, value in enumerate(pair, 1)
    ]
    found = on_ions(
        "assay_levels",
        proteins(sorted({ion[2] for ion in ions})),
        rows("assay ion peptide value upper_limit error_below error_above shared_error stratum", *ions),
    )
    levels, errors = by(found, "channel", "level"), by(found, "channel", "error")
    return levels["heavy"] - levels["light"], errors["light"] and errors["heavy"] and hypot(*errors.values())


def test_ions_that_agree_average_out_and_one_that_disagrees_is_set_aside(on_ions):
    agreeing = [(20 + i, 21 + i) for i in range(4)]
    ratio, error = fitted_ratio(on_ions, agreeing)
    assert ratio == pytest.approx(1, abs=0.005)
    assert error == pytest.approx(0.05 * 2**0.5 / 2, rel=0.3)
    assert fitted_ratio(on_ions, [*agreeing, (22, 18)])[0] == pytest.approx(1, abs=0.02)


def test_where_gaps_outweigh_the_one_pair_the_level_is_a_limit(on_ions):
    ratio, error = fitted_ratio(on_ions, [(20, 22), *[(None, 22)] * 6])
    assert error is None
    assert 5 < ratio < 9  # the limits say 7


def test_the_short_forms_of_the_models_functions_find_a_change(empty):
    """Thirty proteins of three ions, in two against two assays. The first doubles."""
    change, low, high = one(
        empty,
        """with ions as (
            select list({
                'entity': p::int, 'assay': a::int, 'ion': 3 * p + i,
                'value': 20 + i + (p = 0 and a > 1)::int + (hash(p, a, i) % 100) / 1000,
                'error': null::double, 'upper_limit': null::double
            }) as ions
            from range(30) as ps(p), range(4) as assays(a), range(3) as each_ion(i)
        ),
        layout as (
            select list({'assay': a::int, 'mixture': 1}) as assays, list({
                'assay': a::int, 'mixture': 1, 'condition': if(a > 1, 'b', 'a'), 'sample': a::int,
                'subject': null, 'batch': null, 'covariates': [], 'is_reference': false
            }) as design
            from range(4) as assays(a)
        ),
        fitted as (select fit_levels(ions, assays, learn_ion_errors(ions, assays)) as levels, design from ions, layout),
        changes as (
            select unnest(fit_changes(
                levels, design, learn_priors(levels, design), [{'question': 1, 'weights': pair_weights('b', 'a')}], 0, 0
            ), max_depth := 2)
            from fitted
        )
        select tests[1].change, tests[1].ci_low, tests[1].ci_high from changes where entity = 0""",
    )
    assert change == pytest.approx(1, abs=0.07)
    assert 0.6 < low < change < high < 1.4
