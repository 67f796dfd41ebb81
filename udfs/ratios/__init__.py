"""From chromatograms to the amount of each channel."""

from isoduck.udfs.signatures import BLOCK, INSTRUMENT, ISOTOPES, SCANS, Udf

_SIDE = f"struct(first_cycle integer, height double, elution float[], isotopes {ISOTOPES}, shares double[])"
_FIT = (
    "profile struct(rt double, height float)[], "
    "amounts struct(charge smallint, channel_index integer, intensity float, low float, high float)[], "
    "windows struct(charge smallint, isotope smallint, observed float, predicted float, error_ppm float, "
    "delay float, clean float)[]"
)
_PSMS = "struct(charge smallint, channel_index integer, rt double)[]"

UDFS = [
    Udf(
        "fit_envelope",
        "ratios.envelope_batch",
        {
            "scans": SCANS,
            "windows": "struct(charge smallint, isotope smallint, shares double[], "
            "rival_height double, rival_rt double)[]",
            "points": "struct(charge smallint, isotope smallint, cycle integer, intensity float, error_ppm float)[]",
            "matches": _PSMS,
            "leads": "double[]",
            "is_bounded": "boolean",
            "instrument": INSTRUMENT,
        },
        f"struct({_FIT})",
        "The envelope estimator on one elution peak. Charge 0 in `amounts` is all charges together. "
        "With `is_bounded` the peak is all of `scans`.",
    ),
    Udf(
        "fit_peaks",
        "ratios.envelope_batch",
        {
            **BLOCK,
            "scans": SCANS,
            "targets": "struct(target_id integer, first_cycle integer, last_cycle integer, "
            "windows struct(charge smallint, isotope smallint, shares double[], rival_height double, rival_rt double, "
            "mz_low double, mz_high double, mz_mean double, background double)[], "
            f"matches {_PSMS}, leads double[], is_bounded boolean)[]",
            "instrument": INSTRUMENT,
        },
        f"struct(target_id integer, {_FIT})[]",
        "`extract_chromatograms` and `fit_envelope` in one, for all targets in a block of consecutive scans.",
    ),
    Udf(
        "compare_features",
        "ratios.pairs",
        {"light": _SIDE, "other": _SIDE, "lead_scans": "double"},
        "struct(log2_ratio double, sd double, log2_scan_ratio double)",
        "The ratio of two features, the second of which elutes `lead_scans` earlier.",
    ),
]
UDFS += [udf.gated("fit_gated_peaks", "background double") for udf in UDFS if udf.name == "fit_peaks"]
