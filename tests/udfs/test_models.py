"""The parts of the linear model, against dense algebra and known truths."""

import numpy as np
import pyarrow as pa
import pytest
from scipy import stats

from isoduck.udfs.arrays import structs
from isoduck.udfs.models.contrasts import weights_of
from isoduck.udfs.models.design import Design
from isoduck.udfs.models.disagreement import disagreement_of
from isoduck.udfs.models.entities import Entities, Variances
from isoduck.udfs.models.priors import Priors, priors_of
from isoduck.udfs.models.short_forms import learn_ion_errors
from isoduck.udfs.statistics.centres import unchanged_of

CHANGE = {"b": 1.0, "a": -1.0}
FIRM = 1e9  # degrees of freedom


def design_of(conditions, samples=None, mixtures=None, subjects=None):
    return Design(
        {"assay": i, "condition": name, "sample": (samples or range(99))[i], "mixture": (mixtures or [0] * 99)[i]}
        | {"subject": subjects and subjects[i], "batch": None, "covariates": [], "is_reference": False}
        for i, name in enumerate(conditions)
    )


def entities_of(levels, errors, design):
    entity, assay = np.indices(levels.shape).reshape(2, -1)
    none, errors = np.full(levels.size, np.nan), np.broadcast_to(errors, levels.shape).ravel()
    rows = structs(
        entity=entity, assay=assay, level=levels.ravel(), error=errors, support=1 + 0 * errors, softness=none,
        chance_missed=none,
    )  # fmt: skip
    return Entities.of(rows, design)


def test_exact_levels_give_smyths_moderated_t_and_f():
    levels, prior, degrees = np.array([[0.1, -0.2, 0.15, 1.0, 1.3, 0.8, 0.4, 0.7, 0.3]]), 0.05, 4.0
    entities = entities_of(levels, 1e-4, design_of("aaabbbccc"))
    answers, _ = entities.answer(Variances(np.array([[1, prior, 1, 1.0]]), np.full((1, 4), degrees)), [CHANGE])
    groups = levels.reshape(3, 3)
    moderated = (degrees * prior + 6 * groups.var(axis=1, ddof=1).mean()) / (degrees + 6)
    assert answers.changes[0, 0] == pytest.approx(groups[1].mean() - groups[0].mean(), rel=1e-4)
    assert (answers.errors[0, 0], answers.degrees[0, 0]) == pytest.approx((np.sqrt(moderated * 2 / 3), 10), rel=0.01)
    assert answers.f_values[0] == pytest.approx([3 * groups.mean(axis=1).var(ddof=1) / moderated, 2, 10], rel=0.01)


def test_an_entitys_answers_do_not_depend_on_those_fitted_beside_it():
    """Some lack levels, or a whole condition, so they settle at different turns and have different F-tests."""
    rng, design = np.random.default_rng(5), design_of("aaabbbccc")
    levels, errors = rng.normal(0, rng.uniform(0.1, 3, (19, 1)), (19, 9)), rng.uniform(0.05, 0.5, (19, 9))
    errors[rng.random(errors.shape) < 0.15], errors[3, :3], errors[12, 3:6] = np.nan, np.nan, np.nan

    def answers(own):
        entities = entities_of(levels[own], errors[own], design)
        found, _ = entities.answer(Priors.guessed().of(entities), [CHANGE])
        return np.column_stack([found.changes, found.errors, found.f_values])

    together = answers(slice(None))
    np.testing.assert_array_equal(together, np.vstack([answers(slice(i, i + 1)) for i in range(19)]))
    assert list(together[[0, 3, 12], 3]) == [2, 1, 1]


def test_known_variances_give_generalised_least_squares():
    rng = np.random.default_rng(0)
    conditions, samples = "abababbaab", [0, 1, 0, 2, 3, 2, 4, 5, 0, 1]
    mixtures, subjects = [0, 0, 1, 1, 2, 2, 3, 3, 4, 4], list("xxxyyyzwxx")
    levels, errors = rng.normal(0, 1, (1, 10)), rng.uniform(0.05, 0.5, 10)
    entities = entities_of(levels, errors, design_of(conditions, samples, mixtures, subjects))
    answers, _ = entities.answer(Variances(np.array([[1, 0.04, 0.3, 0.01]]), np.full((1, 4), FIRM)), [CHANGE])

    def alike(values):
        return np.equal.outer(values, values)

    covariance = np.diag(errors**2 + 0.01) + 0.04 * alike(samples) + 0.3 * alike(subjects)
    fixed = np.column_stack([np.array(list(conditions)) == "b", np.eye(5)[mixtures]])
    spread = np.linalg.inv(fixed.T @ np.linalg.solve(covariance, fixed))
    estimate = spread @ fixed.T @ np.linalg.solve(covariance, levels[0])
    assert (answers.changes[0, 0], answers.errors[0, 0]) == pytest.approx((estimate[0], spread[0, 0] ** 0.5), rel=1e-3)


def test_the_prior_and_its_trend_are_recovered():
    rng = np.random.default_rng(1)
    heights = rng.normal(0, 1, 3000)
    sds = 0.25 * np.exp(-0.2 * heights) * np.sqrt(6 / rng.chisquare(6, 3000))
    levels = 5 * heights[:, None] + rng.normal(0, 1, (3000, 8)) * sds[:, None]
    priors = priors_of(entities := entities_of(levels, 0.01, design_of("aaaabbbb")))
    fitted = np.polyfit(heights, np.log(priors.of(entities).values[:, 1]) / 2, 1)
    assert fitted == pytest.approx([-0.2, np.log(0.25)], abs=0.04)
    assert priors.degrees[1] == pytest.approx(6, rel=0.25)


@pytest.mark.parametrize("slope_spread", [0, 0.2])
def test_noise_detection_and_the_spread_of_slopes_are_learned(slope_spread):
    rng = np.random.default_rng(2)
    parents = np.repeat(np.arange(400), 6)
    swings = rng.normal(0, 0.7, (400, 8))[parents] * rng.normal(1, slope_spread, (2400, 1))
    true = rng.normal(21, 2, (2400, 1)) + swings
    values = true + rng.standard_t(5, true.shape) / np.sqrt(5 / 3) * np.interp(true, [18, 23], [0.3, 0.1])
    ion, assay = np.nonzero(rng.random(true.shape) < 0.9 * stats.norm.cdf(values, 18, 1))
    none = np.full(len(ion), np.nan)
    ions = structs(entity=parents[ion], assay=assay, ion=ion, value=values[ion, assay], error=none, upper_limit=none)
    assays = pa.array([[{"assay": j, "mixture": 0} for j in range(8)]])
    [learned] = learn_ion_errors(pa.ListArray.from_arrays([0, len(ions)], ions), assays).to_pylist()
    assert learned["slope_spread"] == pytest.approx(slope_spread, abs=0.04)
    curve = np.array([[knot["log2_intensity"], knot["sd"]] for knot in learned["curve"]]).T
    assert np.interp([19, 24], *curve) == pytest.approx(np.hypot([0.26, 0.1], 0.7 * slope_spread), rel=0.2)
    midpoints, ceilings = np.array([[own["midpoint"], own["ceiling"]] for own in learned["assays"]]).T
    assert (midpoints.mean(), learned["width"]) == pytest.approx((18, 1), abs=0.35)
    assert ceilings.mean() == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize(("factor", "slope_spread", "wrong_share"), [(1, 0, 0), (1.5, 0.15, 0), (1, 0, 0.08)])
def test_how_peptides_disagree_with_their_protein_is_learned(factor, slope_spread, wrong_share):
    rng, shape = np.random.default_rng(4), (1500, 4)
    true, errors = rng.choice([0, 0, 1, -3], (shape[0], 1)), rng.uniform(0.05, 0.2, shape)
    changes = true * rng.normal(1, slope_spread, shape) + rng.normal(0, factor * errors)
    changes += (rng.random(shape) < wrong_share) * rng.normal(0, 2, shape)
    learned = disagreement_of(changes, errors, np.full(shape, 1000.0))
    assert learned[0] == pytest.approx(factor, abs=0.1)
    assert learned[1:3] == pytest.approx([slope_spread, wrong_share], abs=0.025)


@pytest.mark.parametrize(("share", "sizes"), [(0, [1]), (0.25, [1.2]), (0.6, [-4, -2, 2, 3]), (0.6, [2, 3, 4, 5])])
def test_the_unchanged_are_found_among_the_changed(share, sizes):
    rng = np.random.default_rng(3)
    errors = rng.uniform(0.02, 0.2, 2000)
    values = 0.3 + rng.standard_t(5, 2000) * np.hypot(errors, 0.2)
    values += rng.choice(sizes, 2000) * (rng.random(2000) < share)
    found = unchanged_of(values, errors)
    assert (found.centre, found.scatter) == pytest.approx((0.3, 0.2), abs=0.03)
    assert found.number == pytest.approx(2000 * (1 - share), rel=0.1)


@pytest.mark.parametrize(
    ("expression", "weights"),
    [
        ("(b late - b) - (KO-1 - 0.5)", {"b late": 1, "b": -1, "KO-1": -1, "0.5": 1}),
        ("(b+KO-1)/2-0.5", {"b": 0.5, "KO-1": 0.5, "0.5": -1}),
        ('0.5 * B - -"b late" * 2', {"b": 0.5, "b late": 2}),
    ],
)
def test_contrasts_are_read_whatever_the_conditions_are_called(expression, weights):
    assert weights_of(expression, ["b", "b late", "KO-1", "0.5"]) == weights


@pytest.mark.parametrize("expression", ["a * b", "a - ", "(a - b", "a - b + 1", "a - a", "a / 0", "a - c", "a b"])
def test_a_contrast_that_is_none_is_refused(expression):
    with pytest.raises(ValueError, match=r"\w"):
        weights_of(expression, ["a", "b"])
