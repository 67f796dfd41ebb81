"""Quantities from fragment ions: DIA, SRM, PRM and isobaric tags."""

from isoduck.udfs.signatures import FORM, Udf, numbers

_TRANSITIONS = "struct(trace_id integer, times double[], intensities double[])[]"
_AREA = (
    "trace_id integer, rt double, rt_start double, rt_end double, area double, area_error double, "
    "shape_correlation double"
)

UDFS = [
    Udf(
        "fragment_forms",
        "fragments.series",
        {"peptide": "varchar", "open_sites": "varchar"},
        f"struct(fragment varchar, form {FORM})[]",
        "A peptide's b and y fragments, in turn, as forms for `isotope_envelope`.",
    ),
    Udf(
        "demultiplex",
        "fragments.demultiplexing",
        {
            "scans": "integer[]",
            "mzs": "double[]",
            "intensities": "float[]",
            "spectra": "struct(scan integer, rt double, first_segment integer, last_segment integer)[]",
            "tolerance_ppm": "double",
        },
        "struct(segment integer, scan integer, mz double, intensity float)[]",
        "The centroids of overlapping isolation windows, divided among the numbered segments that each window spans.",
    ),
    Udf(
        "localize_sites",
        "fragments.localization",
        {
            "psms": "struct(peptide varchar, channel varchar, charge integer, modification varchar, residues varchar, "
            "peaks struct(mz double, intensity float)[])[]",
            "label": "varchar",
        },
        "double[][]",
        "For each PSM of one run and each of its residues, the probability that the modification is there.",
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
        "integrate_precursor",
        "fragments.transitions",
        {"transitions": _TRANSITIONS, **numbers("expected_rt start end")},
        f"struct({_AREA}, background double, seconds double)[]",
        "The areas of one precursor's transitions, within common bounds. `start` and `end` are found if NULL.",
    ),
    Udf(
        "integrate_transitions",
        "fragments.transitions",
        {"transitions": _TRANSITIONS, "expected_rt": "double"},
        f"struct({_AREA})[]",
        "The same, with bounds that are always found.",
    ),
    Udf(
        "locate_reporters",
        "fragments.reporter_positions",
        {
            "peaks": "struct(scan integer, rt double, mz double, intensity float)[]",
            "reporters": "double[]",
            "spectra": "integer",
        },
        "struct(fault varchar, reporters struct(mz double, tolerance double, spectra integer)[], "
        "shifts struct(scan integer, shift double, is_merged boolean)[])",
        "Where a kit's reporters lie among the peaks of so many spectra, and each spectrum's shift from there. "
        "`fault` is absent or unresolved if they cannot be read.",
    ),
    Udf(
        "correct_reporters",
        "fragments.reporters",
        dict.fromkeys(["intensities", "reporters", "impurities"], "double[]"),
        "double[]",
        "Reporter intensities without the spill of impurities, given as four percentages a reporter.",
    ),
]
