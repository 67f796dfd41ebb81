"""The linear model of a protein: from ions to its level in each assay, and from levels to changes.

An assay is one channel of one experiment. A mixture is the assays whose ions can be held against each other: the
channels of a labelled experiment, or all label-free experiments. An entity is a protein or a peptide, by its number.
"""

from isoduck.udfs.signatures import Udf

_IONS = "struct(entity integer, assay integer, ion bigint, value double, error double, upper_limit double)[]"
_ASSAYS = "struct(assay integer, mixture integer)[]"
_ERRORS = (
    "struct(curve struct(log2_intensity double, sd double)[], "
    "assays struct(assay integer, noise_factor double, midpoint double, ceiling double)[], "
    "width double, ion_degrees double, steadiness double, slope_spread double)"
)
_LEVELS = (
    "struct(entity integer, assay integer, level double, error double, ions integer, support double, "
    "softness double, chance_missed double)[]"
)
_DESIGN = (
    "struct(assay integer, mixture integer, condition varchar, sample integer, subject varchar, batch varchar, "
    "covariates struct(name varchar, value varchar)[], is_reference boolean)[]"
)
_PRIORS = "struct(term varchar, typical_sd double, degrees double, trend double[], centre double, spread double)[]"
_WEIGHTS = "struct(term varchar, weight double)[]"
_TESTS = (
    "struct(question integer, change double, ci_low double, ci_high double, error double, p_value double, "
    "replicates integer, versus_replicates integer, absent_conditions integer)[]"
)

UDFS = [
    Udf(
        "learn_ion_errors",
        "models.ion_errors",
        {"ions": _IONS, "assays": _ASSAYS},
        _ERRORS,
        "The error of an ion's log2 intensity and its chance of detection, both against intensity.",
    ),
    Udf(
        "fit_levels",
        "models.levels",
        {"ions": _IONS, "assays": _ASSAYS, "errors": _ERRORS},
        _LEVELS,
        "Each entity's level in each assay, with its error; or where none of its ions was seen, a soft limit.",
    ),
    Udf(
        "contrast_weights",
        "models.contrasts",
        {"expression": "varchar", "terms": "varchar[]"},
        _WEIGHTS,
        "The weight of each condition or covariate in an expression such as (a + b) / 2 - c.",
    ),
    Udf(
        "can_estimate",
        "models.design",
        {"weights": _WEIGHTS, "design": _DESIGN},
        "boolean",
        "Whether a design determines a contrast, if no value is missing.",
    ),
    Udf(
        "fit_offsets",
        "models.offsets",
        {"levels": _LEVELS, "design": _DESIGN, "are_unchanged": "boolean"},
        "struct(assay integer, log2_offset double)[]",
        "What to take off each assay so that replicates agree and the unchanged proteins are at 0.",
    ),
    Udf(
        "learn_priors",
        "models.priors",
        {"levels": _LEVELS, "design": _DESIGN},
        _PRIORS,
        "For each source of variance that a design can tell apart, its prior and that prior's trend.",
    ),
    Udf(
        "fit_changes",
        "models.changes",
        {
            "levels": _LEVELS,
            "design": _DESIGN,
            "priors": _PRIORS,
            "questions": f"struct(question integer, weights {_WEIGHTS})[]",
            "slope_spread": "double",
            "min_change": "double",
        },
        "struct(entity integer, support double, f_value double, conditions integer, p_value double, strays float[], "
        f"tests {_TESTS})[]",
        "Each entity's mixed model: its moderated F-test, and a t-test or a bound for each question.",
    ),
]
