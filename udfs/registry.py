"""Every function that SQL can call. Each is imported on its first call, so that plain queries start quickly."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Udf:
    name: str
    module: str
    parameters: dict[str, str]
    returns: str
    summary: str

    def load_on_call(self) -> Callable[..., Any]:
        def call(*columns: Any) -> Any:
            return getattr(import_module(f"isoduck.udfs.{self.module}"), self.name)(*columns)

        names = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY) for name in self.parameters]
        call.__signature__ = inspect.Signature(names)  # type: ignore[attr-defined]
        return call


def _numbers(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), "double")


def _struct(names: str) -> str:
    return f"struct({', '.join(f'{name} double' for name in names.split())})"


_FORM = "struct(chain varchar, open_sites varchar, added_atoms integer[], mass double)"
_PURITY = "struct(enrichment double, incorporation double, proline_conversion double)"
_RATIO = "struct(log2_ratio double, ci_low double, ci_high double)"
_INSTRUMENT = (
    "struct(scatter double, shot_noise double, envelope_sd double, mass_sd double, weak_mass_sd double, "
    "isotope_mass_sd double, peptide_mass_sd double, tolerance_ppm double, blend_ppm double, peak_width double, "
    "baseline double)"
)

_BLOCK = {"cycles": "integer[]", "mzs": "double[]", "intensities": "float[]"}
_SCANS = "struct(cycle integer, rt double, detection_limit double)[]"
_BANDS = "struct(band integer, median double[], low double[], high double[], defect double, defect_sd double)[]"
_ISOTOPES = "struct(isotope smallint, height float, raw_height float, sd float, clean float)[]"
_FEATURES = (
    "struct(mz double, mz_sd_ppm double, charge smallint, rt double, apex_cycle integer, first_cycle integer, "
    "intensity double, height double, evidence float, charge_quality float, dot_product float, elution float[], "
    f"isotopes {_ISOTOPES})[]"
)
_CLUSTERS = (
    "struct(cycle integer, mz double, charge smallint, omega float, charge_quality float, heights float[], "
    "raw_heights float[])[]"
)
_SIDE = f"struct(first_cycle integer, height double, elution float[], isotopes {_ISOTOPES}, shares double[])"

_FIT = (
    "profile struct(rt double, height float)[], "
    "amounts struct(charge smallint, channel_index integer, intensity float, low float, high float)[], "
    "windows struct(charge smallint, isotope smallint, observed float, predicted float, error_ppm float, "
    "delay float, clean float)[]"
)
_MATCHES = "struct(charge smallint, channel_index integer, rt double)[]"

UDFS = [
    Udf(
        "label_channels",
        "chemistry.labels",
        {"label": "varchar"},
        "struct(channel varchar, channel_index integer, reporter_mz double, "
        "sites struct(site varchar, formula varchar, mass double, mass_shift double, deuterium integer)[])[]",
        "The channels of a label, and what each adds to each site.",
    ),
    Udf(
        "read_peptide",
        "chemistry.skeletons",
        {"peptide": "varchar", "label": "varchar", "channel": "varchar", "mass": "double"},
        f"struct(peptide varchar, sequence varchar, channel varchar, status varchar, form {_FORM})",
        "A ProForma peptide without its label, and its channel. Where the sequence shows no label, "
        "`channel` or else the neutral `mass` decides; both may be NULL.",
    ),
    Udf(
        "isotope_envelope",
        "chemistry.envelopes",
        {"form": _FORM, "label": "varchar", "channel": "varchar", "purity": _PURITY},
        "struct(mass double, share double, spread double)[]",
        "Mass, share and fine-structure width of each isotope peak of a `read_peptide` form. NULL purity is perfect.",
    ),
    Udf(
        "fit_purity",
        "chemistry.purity",
        {
            "label": "varchar",
            "ions": f"struct(ion integer, form {_FORM}, scans integer, peaks struct(mass double, level double)[])[]",
            "tolerance_ppm": "double",
            "fixed": _PURITY,
        },
        f"{_PURITY}[]",
        "Each channel's purity, from the centroids around strong ions. Fields of `fixed` that are not NULL are kept.",
    ),
    Udf(
        "fit_noise",
        "signal.noise",
        {"levels": "double[]", "deviations": "double[]"},
        "struct(floor double, weak double)",
        "A robust fit of variance = floor² + weak² / level.",
    ),
    Udf(
        "extract_chromatograms",
        "signal.extraction",
        {
            **_BLOCK,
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
            **_BLOCK,
            "windows": "struct(trace_id bigint, mz_low double, mz_high double, first_cycle integer, "
            "last_cycle integer)[]",
        },
        "struct(trace_id bigint, intensities float[])[]",
        "For each trace, the centroids in all its windows, summed for each scan from its first cycle to its last.",
    ),
    Udf(
        "fit_envelope",
        "ratios.envelope_batch",
        {
            "scans": _SCANS,
            "windows": "struct(charge smallint, isotope smallint, shares double[], "
            "rival_height double, rival_rt double)[]",
            "points": "struct(charge smallint, isotope smallint, cycle integer, intensity float, error_ppm float)[]",
            "matches": _MATCHES,
            "leads": "double[]",
            "is_bounded": "boolean",
            "instrument": _INSTRUMENT,
        },
        f"struct({_FIT})",
        "The envelope estimator on one elution peak. Charge 0 in `amounts` is all charges together. "
        "With `is_bounded` the peak is all of `scans`.",
    ),
    Udf(
        "fit_peaks",
        "ratios.envelope_batch",
        {
            **_BLOCK,
            "scans": _SCANS,
            "targets": "struct(target_id integer, first_cycle integer, last_cycle integer, "
            "windows struct(charge smallint, isotope smallint, shares double[], rival_height double, rival_rt double, "
            "mz_low double, mz_high double, mz_mean double, background double)[], "
            f"matches {_MATCHES}, leads double[], is_bounded boolean)[]",
            "instrument": _INSTRUMENT,
        },
        f"struct(target_id integer, {_FIT})[]",
        "`extract_chromatograms` and `fit_envelope` in one, for all targets in a block of consecutive scans.",
    ),
    Udf(
        "site_combinations",
        "chemistry.combinations",
        {"label": "varchar"},
        "struct(open_sites varchar, sites integer, chance double, shifts double[], defects double[], "
        "deuterium integer[], heavy_atoms integer[], light_tags double, mass_low double, mass_high double)[]",
        "The sets of labelled sites that a tryptic peptide is likely to have. Lists are by channel.",
    ),
    Udf(
        "isotope_bands",
        "clustering.bands",
        {"sequences": "varchar[]"},
        _BANDS,
        "The rows of `peptide_bands` for these peptides, filled up with random ones.",
    ),
    Udf(
        "measure_traits",
        "signal.traits",
        {**_BLOCK, "scans": _SCANS},
        "struct(mass_sd double, weak_mass_sd double, scatter double, shot_noise double, peak_width double, "
        "closest_ppm double)",
        "Precision, noise and peak width, from how centroids go on from scan to scan.",
    ),
    Udf(
        "find_features",
        "clustering.features",
        {
            **_BLOCK,
            "scans": _SCANS,
            "bands": _BANDS,
            "shifts": "struct(shift double, deuterium integer)[]",
            "instrument": _INSTRUMENT,
        },
        _FEATURES,
        "The isotope clusters in a block of consecutive scans, traced over time. `shifts` say where partners may hide.",
    ),
    Udf(
        "filter_noise",
        "clustering.gist_noise",
        {**_BLOCK, "tolerance_ppm": "double", "width_scans": "integer", "slope": "double"},
        "struct(cycle integer, mz double, intensity float, threshold float, fate varchar)[]",
        "GISTool's verdict on each centroid, after split ones are merged.",
    ),
    Udf(
        "deisotope_scans",
        "clustering.gist_deisotoping",
        {**_BLOCK, "scans": _SCANS, "bands": _BANDS, "tolerance_ppm": "double"},
        _CLUSTERS,
        "GISTool's isotope clusters in each single scan.",
    ),
    Udf(
        "assemble_clusters",
        "clustering.gist_elution",
        {"clusters": _CLUSTERS, "scans": _SCANS, "bands": _BANDS, "tolerance_ppm": "double", "width_scans": "double"},
        _FEATURES,
        "GISTool's chromatographic peaks, from the clusters of `deisotope_scans`.",
    ),
    Udf(
        "compare_features",
        "ratios.pairs",
        {"light": _SIDE, "other": _SIDE, "lead_scans": "double"},
        "struct(log2_ratio double, sd double, log2_scan_ratio double)",
        "The ratio of two features, the second of which elutes `lead_scans` earlier.",
    ),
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
        "sum_by_scan",
        "signal.extraction",
        {"cycles": "integer[]", "intensities": "float[]", "first_cycle": "integer", "last_cycle": "integer"},
        "float[]",
        "Points as a trace with one value a scan.",
    ),
    Udf(
        "asap_peak",
        "published.peaks",
        {"times": "float[]", "heights": "float[]", **_numbers("near peak_width start end background")},
        _struct("rt rt_start rt_end height background area area_error"),
        "ASAPRatio's peak near a time. `start`, `end` and `background` are found if NULL.",
    ),
    Udf(
        "pair_peak",
        "published.pair_peaks",
        dict.fromkeys(["times", "light", "heavy"], "double[]")
        | _numbers("first_match last_match peak_width start end")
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
        _struct("height centre centre_error sigma"),
        "ASAPRatio's Gaussian over the main peak of the histogram.",
    ),
    Udf(
        "measure_peak",
        "published.measures",
        {"positions": "double[]", "intensities": "double[]", **_numbers("start end")},
        _struct("background height area fitted_area signal_to_noise"),
        "Measures of the peak between two positions of a chromatogram or a profile spectrum.",
    ),
    Udf(
        "fit_alignment",
        "signal.alignment",
        dict.fromkeys(["times", "reference_times"], "double[]"),
        "struct(knots double[], aligned double[], residuals double[])",
        "A smooth rising curve through landmarks, and each one's residual from a fit without it.",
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
        _struct("prior_variance prior_degrees"),
        "The prior of a moderated t-test.",
    ),
    Udf(
        "fragment_forms",
        "fragments.series",
        {"peptide": "varchar", "open_sites": "varchar"},
        f"struct(fragment varchar, form {_FORM})[]",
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
    Udf("normal_cdf", "statistics.significance", _numbers("z"), "double", "The standard normal distribution."),
    Udf("t_quantile", "statistics.significance", _numbers("share degrees_of_freedom"), "double", "Of Student's t."),
    Udf(
        "two_sided_p",
        "statistics.significance",
        {"t": "double", "degrees_of_freedom": "double"},
        "double",
        "The chance that Student's t lies further from 0 than `t`.",
    ),
]
