"""Centroids, mass calibration and chromatograms."""

from isoduck.udfs.signatures import BLOCK, MOBILITIES, SCANS, Udf, struct_of

UDFS = [
    Udf(
        "fit_noise",
        "signal.noise",
        {"levels": "double[]", "deviations": "double[]"},
        "struct(floor double, weak double)",
        "A robust fit of variance = floor² + weak² / level.",
    ),
    Udf(
        "fit_mass_error",
        "signal.mass_error",
        {
            "ions": "struct(rt double, mz double, error_ppm double, peptide bigint)[]",
            "times": "double[]",
            "most_sd_ppm": "double",
        },
        "struct(offsets_ppm double[], slope_ppm double, peptides integer)",
        "The mass error at m/z 700 at each of `times`, with steps and drift; its slope over m/z; and how many peptides "
        "agree on it. Ions that scatter by more than `most_sd_ppm`, which may be NULL, give no error.",
    ),
    Udf(
        "extract_chromatograms",
        "signal.extraction",
        {
            **BLOCK,
            "windows": "struct(target_id integer, charge smallint, isotope smallint, mz_low double, mz_high double, "
            "mz_mean double, first_cycle integer, last_cycle integer)[]",
            "tolerance_ppm": "double",
            "blend_ppm": "double",
        },
        "struct(target_id integer, charge smallint, isotope smallint, cycle integer, intensity float, "
        "error_ppm float)[]",
        "For each window and scan, the centroids within the tolerance, or else the nearest within `blend_ppm`. "
        "Errors count from `mz_mean`, or if that is NULL from the window's edge.",
    ),
    Udf(
        "sum_windows",
        "signal.extraction",
        {
            **BLOCK,
            "windows": "struct(trace_id bigint, mz_low double, mz_high double, first_cycle integer, "
            "last_cycle integer)[]",
        },
        "struct(trace_id bigint, intensities float[])[]",
        "For each trace, the centroids in all its windows, summed for each scan from its first cycle to its last.",
    ),
    Udf(
        "measure_traits",
        "signal.traits",
        {**BLOCK, "scans": SCANS},
        "struct(mass_sd double, weak_mass_sd double, scatter double, shot_noise double, peak_width double, "
        "closest_ppm double)",
        "Precision, noise and peak width, from how centroids go on from scan to scan.",
    ),
    Udf(
        "measure_gated_traits",
        "signal.traits",
        {**BLOCK, "scans": SCANS, **MOBILITIES},
        struct_of("mass_sd weak_mass_sd scatter shot_noise peak_width closest_ppm mobility_spread"),
        "The same among centroids of like ion mobility, and how far that moves from scan to scan at most.",
        "measure_traits",
    ),
    Udf(
        "sum_by_scan",
        "signal.extraction",
        {"cycles": "integer[]", "intensities": "float[]", "first_cycle": "integer", "last_cycle": "integer"},
        "float[]",
        "Points as a trace with one value a scan.",
    ),
    Udf(
        "detect_peaks",
        "signal.running_sum",
        {"mzs": "double[]", "intensities": "double[]", "width": "double"},
        f"{struct_of('mz height width summed_intensity signal_to_noise')}[]",
        "The local maxima of a profile spectrum's running sum over an expected `width`, which is learned if NULL. "
        "Their S/N is a ratio of RMS deviations, and NULL where there is no noise.",
    ),
    Udf(
        "fit_alignment",
        "signal.alignment",
        dict.fromkeys(["times", "reference_times"], "double[]"),
        "struct(knots double[], aligned double[], residuals double[])",
        "A smooth rising curve through landmarks, and each one's residual from a fit without it.",
    ),
]
_GATED = {"extract_chromatograms": "extract_gated_chromatograms", "sum_windows": "sum_gated_windows"}
UDFS += [udf.gated(_GATED[udf.name], "last_cycle integer") for udf in UDFS if udf.name in _GATED]
