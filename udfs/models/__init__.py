"""The linear model of a protein: from ions to its level in each assay, and from levels to changes.

An assay is one channel of one experiment. A mixture is the assays whose ions can be held against each other: the
channels of a labelled experiment, or all label-free experiments. An entity is a protein, peptide or site, by number.
A level is an entity's log2 amount in an assay. A gap is an assay where it was not seen; its `softness` is the standard
deviation of the upper limit that this sets.
"""

from isoduck.udfs.signatures import Udf

_ION = "entity integer, assay integer, ion bigint, value double, error double, upper_limit double"
_KEYED_ION = _ION.replace("entity integer", "entity bigint")
_IONS = f"struct({_KEYED_ION}, error_above double, stratum integer, shared_error double, peptide bigint)[]"
_ASSAYS = "struct(assay integer, mixture integer)[]"
_ERROR = (
    "curve struct(log2_intensity double, sd double)[], "
    "assays struct(assay integer, noise_factor double, midpoint double, ceiling double)[], "
    "width double, ion_degrees double, steadiness double"
)
_ERRORS = f"struct({_ERROR}, strata struct(stratum integer, factor double)[], sibling_correlation double)"
_SHORT_ERRORS = f"struct({_ERROR}, slope_spread double)"
_LEVEL = (
    "entity integer, assay integer, level double, error double, ions integer, support double, softness double, "
    "chance_missed double"
)
_KEYED_LEVEL = _LEVEL.replace("entity integer", "entity bigint")
_LEVELS, _SHARED_LEVELS = f"struct({_LEVEL})[]", f"struct({_LEVEL}, shared_error double)[]"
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

_QUESTIONS = f"struct(question integer, weights {_WEIGHTS})[]"
_DISAGREEMENT = (
    "question integer, error_factor double, slope_spread double, wrong_share double, wrong_spread double, "
    "wrong_factor double"
)
_FITS = (
    "struct(entity integer, support double, f_value double, conditions integer, p_value double, strays float[], "
    f"tests {_TESTS})[]"
)

UDFS = [
    Udf(
        "learn_error_model",
        "models.ions.error_learning",
        {"ions": _IONS, "assays": _ASSAYS, "are_fitted": "boolean"},
        _ERRORS,
        "The factors on the ions' own errors, the floor under them and, unless fitted, their chance of detection.",
    ),
    Udf(
        "estimate_levels",
        "models.ions.levels",
        {"ions": _IONS, "assays": _ASSAYS, "errors": _ERRORS, "with_floor": "boolean"},
        f"struct({_KEYED_LEVEL}, shared_error double, error_below double, error_above double, ion_intensity double)[]",
        "Each entity's level in each assay, with its errors; or where none of its ions was seen, a soft limit.",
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
        "learn_disagreement",
        "models.disagreement",
        {
            "levels": _SHARED_LEVELS,
            "design": _DESIGN,
            "priors": _PRIORS,
            "questions": _QUESTIONS,
            "proteins": "struct(entity integer, protein integer)[]",
        },
        f"struct({_DISAGREEMENT})[]",
        "For each question, how the peptides of one protein differ in their answers beyond their errors.",
    ),
    Udf(
        "estimate_changes",
        "models.changes",
        {
            "levels": _SHARED_LEVELS,
            "design": _DESIGN,
            "priors": _PRIORS,
            "questions": _QUESTIONS,
            "disagreements": f"struct({_DISAGREEMENT}, shared_slope_spread double)[]",
            "are_proteins": "boolean",
            "min_change": "double",
        },
        _FITS,
        "Each entity's mixed model: its moderated F-test, and a t-test or a bound for each question.",
    ),
    Udf(
        "learn_ion_errors",
        "models.short_forms",
        {"ions": f"struct({_ION})[]", "assays": _ASSAYS},
        _SHORT_ERRORS,
        "`learn_error_model` for values that no fit gave.",
    ),
    Udf(
        "fit_levels",
        "models.short_forms",
        {"ions": f"struct({_ION})[]", "assays": _ASSAYS, "errors": _SHORT_ERRORS},
        _LEVELS,
        "`estimate_levels` for ions with symmetric errors that share none.",
    ),
    Udf(
        "fit_changes",
        "models.short_forms",
        {
            "levels": _LEVELS,
            "design": _DESIGN,
            "priors": _PRIORS,
            "questions": _QUESTIONS,
            "slope_spread": "double",
            "min_change": "double",
        },
        _FITS,
        "`estimate_changes` for peptides that differ only in the size of a change.",
    ),
]
