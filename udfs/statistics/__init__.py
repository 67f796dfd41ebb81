"""Protein inference and the pooling of ratios."""

from isoduck.udfs.signatures import Udf, numbers, struct_of

_RATIO = "struct(log2_ratio double, ci_low double, ci_high double)"

UDFS = [
    Udf(
        "group_proteins",
        "statistics.parsimony",
        {"proteins": "struct(protein varchar, sequences varchar[], preference integer)[]"},
        "struct(protein varchar, members varchar[])[]",
        "Protein groups by parsimony. Of equal proteins, the one with the lowest `preference` leads.",
    ),
    Udf(
        "pool_ratios",
        "statistics.pooling",
        {"ratios": f"{_RATIO}[]", "spread": "double"},
        _RATIO,
        "One ratio from several, bounds included and outliers resisted. `spread` is their true scatter in log2.",
    ),
    Udf(
        "unchanged_centre",
        "statistics.centres",
        {"values": "double[]"},
        "double",
        "The median around the shortest stretch that holds half the values; the plain median of under ten.",
    ),
    Udf(
        "fit_unchanged",
        "statistics.centres",
        dict.fromkeys(["values", "errors"], "double[]"),
        struct_of("centre scatter number"),
        "The log2 ratios that do not change, even if most do: their centre, scatter beyond their errors, and number.",
    ),
    Udf(
        "max_lfq",
        "statistics.label_free",
        {"experiments": "integer[]", "ions": "integer[]", "log2_intensities": "double[]"},
        "struct(experiment_number integer, level double, is_tied boolean)[]",
        "A protein's level in each experiment, from pairwise ion ratios; `is_tied` if it shares ions with the rest.",
    ),
    Udf(
        "fit_variance_prior",
        "statistics.moderation",
        dict.fromkeys(["variances", "degrees_of_freedom"], "double[]"),
        struct_of("prior_variance prior_degrees"),
        "The prior of a moderated t-test.",
    ),
    Udf(
        "place_samples",
        "statistics.samples",
        {
            "levels": "struct(sample integer, protein integer, value double)[]",
            "samples": "struct(sample integer, context integer, replicates integer, unit integer)[]",
        },
        struct_of("sample pc1 pc2 pc3 pc1_share pc2_share pc3_share scatter likest markers siding") + "[]",
        "Principal components; the scatter about the other units of the same `replicates`; and which others of its "
        "context a sample is most like, by how many of the proteins that tell them apart.",
    ),
    Udf(
        "cluster_order",
        "statistics.samples",
        {"profiles": "double[][]"},
        "integer[]",
        "The places of the profiles, from 1, in the order of their tree by average linkage. NULL counts as 0.",
    ),
    Udf(
        "count_at_least",
        "statistics.significance",
        dict.fromkeys(["limits", "values"], "double[]"),
        "bigint[]",
        "For each of `limits`, how many of `values` are as large or larger. NULL values do not count.",
    ),
    Udf("normal_cdf", "statistics.significance", numbers("z"), "double", "The standard normal distribution."),
    Udf("t_quantile", "statistics.significance", numbers("share degrees_of_freedom"), "double", "Of Student's t."),
    Udf(
        "two_sided_p",
        "statistics.significance",
        {"t": "double", "degrees_of_freedom": "double"},
        "double",
        "The chance that Student's t lies further from 0 than `t`.",
    ),
]
