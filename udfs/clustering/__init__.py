"""From centroids to isotope clusters, without identifications."""

from isoduck.udfs.signatures import BANDS, BLOCK, INSTRUMENT, ISOTOPES, MOBILITIES, SCANS, Udf

_FEATURES = (
    "struct(mz double, mz_sd_ppm double, charge smallint, rt double, apex_cycle integer, first_cycle integer, "
    "intensity double, height double, evidence float, charge_quality float, dot_product float, elution float[], "
    f"isotopes {ISOTOPES})[]"
)
_CLUSTERS = (
    "struct(cycle integer, mz double, charge smallint, omega float, charge_quality float, heights float[], "
    "raw_heights float[])[]"
)

UDFS = [
    Udf(
        "isotope_bands",
        "clustering.bands",
        {"sequences": "varchar[]"},
        BANDS,
        "The rows of `peptide_bands` for these peptides, filled up with random ones.",
    ),
    Udf(
        "find_labelled_features",
        "clustering.features",
        {
            **BLOCK,
            "scans": SCANS,
            "bands": BANDS,
            "labels": "struct(shifts double[], deuterium integer[])[]",
            "instrument": INSTRUMENT,
            **MOBILITIES,
            "mobility_tolerance": "double",
        },
        _FEATURES.removesuffix(")[]") + ", mobility float)[]",
        "The isotope clusters in a block of consecutive scans, traced over time. `labels` are rows of "
        "`site_combinations`, and say where partners may hide. The last two may be NULL.",
    ),
    Udf(
        "find_features",
        "clustering.features",
        {
            **BLOCK,
            "scans": SCANS,
            "bands": BANDS,
            "shifts": "struct(shift double, deuterium integer)[]",
            "instrument": INSTRUMENT,
        },
        _FEATURES,
        "The same for a label of two channels, given by its mass shifts.",
    ),
    Udf(
        "filter_noise",
        "clustering.gist_noise",
        {**BLOCK, "tolerance_ppm": "double", "width_scans": "integer", "slope": "double"},
        "struct(cycle integer, mz double, intensity float, threshold float, fate varchar)[]",
        "GISTool's verdict on each centroid, after split ones are merged.",
    ),
    Udf(
        "deisotope_centroids",
        "clustering.gist_deisotoping",
        {**BLOCK, "noise_levels": "float[]", "bands": BANDS, "tolerance_ppm": "double"},
        _CLUSTERS,
        "GISTool's isotope clusters in each single scan, given the chemical noise at each centroid.",
    ),
    Udf(
        "deisotope_scans",
        "clustering.gist_deisotoping",
        {**BLOCK, "scans": SCANS, "bands": BANDS, "tolerance_ppm": "double"},
        _CLUSTERS,
        "The same, with each scan's detection limit as its noise.",
    ),
    Udf(
        "assemble_clusters",
        "clustering.gist_elution",
        {"clusters": _CLUSTERS, "scans": SCANS, "bands": BANDS, "tolerance_ppm": "double", "width_scans": "double"},
        _FEATURES,
        "GISTool's chromatographic peaks, from the clusters of `deisotope_centroids`.",
    ),
    Udf(
        "connected_groups",
        "clustering.graphs",
        {"firsts": "bigint[]", "seconds": "bigint[]"},
        "struct(member bigint, least_member bigint)[]",
        "Each number of some linked pairs, with the least number that any chain of links leads to from it.",
    ),
]
