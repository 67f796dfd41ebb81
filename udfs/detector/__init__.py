"""How the detector turns ions into heights."""

from isoduck.udfs.signatures import BANDS, MOBILITIES, Udf

UDFS = [
    Udf(
        "trace_isotopes",
        "detector.tracing",
        {
            "cycles": "integer[]",
            "mzs": "double[]",
            "levels": "double[]",
            "bands": BANDS,
            "tolerance_ppm": "double",
            "reach_scans": "integer",
            **MOBILITIES,
            "mobility_tolerance": "double",
        },
        "struct(ion integer, isotope smallint, share double, levels float[])[]",
        "The XICs of the isotopes of strong, plain envelopes, each with its share in a usual peptide of that mass.",
    ),
    Udf(
        "fit_response",
        "detector.response",
        {
            "isotopes": "struct(ion integer, isotope smallint, share double, is_identified boolean, levels float[])[]",
            "steps_per_log2": "integer",
            "last_step": "integer",
        },
        "struct(step smallint, gain float, log2_error float, is_measured boolean, ions integer)[]",
        "The detector's response, from isotopes of known shares. A step is a recorded level, and `gain` is recorded "
        "over true intensity there. Two steps' `log2_error` differ by the standard error of their gains' ratio. "
        "The list is empty if there are too few ions.",
    ),
]
