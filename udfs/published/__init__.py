"""The methods of ASAPRatio, ProRata and RelEx, as their papers give them."""

from isoduck.udfs.signatures import Udf, numbers, struct_of

UDFS = [
    Udf(
        "asap_peak",
        "published.peaks",
        {"times": "float[]", "heights": "float[]", **numbers("near peak_width start end background")},
        struct_of("rt rt_start rt_end height background area area_error"),
        "ASAPRatio's peak near a time, smoothed over `peak_width` to each side, or at most and if NULL over 30 s. "
        "`start`, `end` and `background` are found if NULL.",
    ),
    Udf(
        "pair_peak",
        "published.pair_peaks",
        dict.fromkeys(["times", "light", "heavy"], "double[]")
        | numbers("first_match last_match peak_width start end")
        | {"reach": "integer"},
        "struct(first integer, last integer, shift integer, light_area double, heavy_area double)",
        "Bounds as list positions: ProRata's, shifting up to `reach` scans; or with a `peak_width`, RelEx's.",
    ),
    Udf(
        "asap_mean",
        "published.outliers",
        dict.fromkeys(["ln_ratios", "errors", "weights"], "double[]"),
        "struct(ln_ratio double, error double, is_outlier boolean[])",
        "ASAPRatio's weighted mean and error, after Dixon's test.",
    ),
    Udf("grubbs_outliers", "published.outliers", {"values": "double[]"}, "boolean[]", "By Grubbs' test at 0.1."),
    Udf(
        "fit_background",
        "published.background",
        {"log10_ratios": "double[]"},
        struct_of("height centre centre_error sigma"),
        "ASAPRatio's Gaussian over the main peak of the histogram.",
    ),
    Udf(
        "convolve_likelihoods",
        "published.likelihoods",
        {"first": "double[]", "second": "double[]"},
        "double[]",
        "From the log-likelihoods of two ratios on one grid of n points, that of the first minus the second, on "
        "2n - 1 points around 0.",
    ),
    Udf(
        "measure_peak",
        "published.measures",
        {"positions": "double[]", "intensities": "double[]", **numbers("start end")},
        struct_of("background height area fitted_area signal_to_noise"),
        "Measures of the peak between two positions of a chromatogram or a profile spectrum.",
    ),
]
