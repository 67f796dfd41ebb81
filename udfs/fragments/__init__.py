"""Quantities from fragment ions: DIA, SRM, PRM and isobaric tags."""

from isoduck.udfs.signatures import FORM, Udf

UDFS = [
    Udf(
        "fragment_forms",
        "fragments.series",
        {"peptide": "varchar", "open_sites": "varchar"},
        f"struct(fragment varchar, form {FORM})[]",
        "A peptide's b and y fragments, in turn, as forms for `isotope_envelope`.",
    ),
    Udf(
        "sum_fragments",
        "fragments.summing",
        {
            "fragments": "struct(fragment_id smallint, light double[], heavy double[])[]",
            "first": "integer",
            "last": "integer",
        },
        "struct(light double[], heavy double[], fragments integer)",
        "RelEx's sums of the fragment traces that agree between two list positions.",
    ),
    Udf(
        "integrate_transitions",
        "fragments.transitions",
        {"transitions": "struct(trace_id integer, times double[], intensities double[])[]", "expected_rt": "double"},
        "struct(trace_id integer, rt double, rt_start double, rt_end double, area double, area_error double, "
        "shape_correlation double)[]",
        "The areas of one precursor's transitions, within common bounds.",
    ),
    Udf(
        "correct_reporters",
        "fragments.reporters",
        dict.fromkeys(["intensities", "reporters", "impurities"], "double[]"),
        "double[]",
        "Reporter intensities without the spill of impurities, given as four percentages a reporter.",
    ),
]
