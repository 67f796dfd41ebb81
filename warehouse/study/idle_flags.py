"""Flags that were given, and have nothing in this study to work on."""

from collections.abc import Iterable

from duckdb import DuckDBPyConnection

_WITH_SPECTRA = "from experiments where not is_imported"
# What some flags need, whether the study has it, and those flags.
_NEEDS = [
    (
        "a run with spectra; imported quantities are taken as they are",
        _WITH_SPECTRA,
        "method prorata_mixture prorata_model tolerance_ppm peak_width features min_peak_width noise_slope mbr_fdr "
        "transfer_fdr detector",
    ),
    (
        "the spectra of an isobaric run; imported reporters are taken as they are",
        f"{_WITH_SPECTRA} and label similar to 'tmt.*|itraq.'",
        "impurities min_purity",
    ),
    (
        "the spectra of a run with an MS1 label",
        f"{_WITH_SPECTRA} and label not similar to 'none|tmt.*|itraq.'",
        "enrichment proline_conversion deuterium_shift",
    ),
    (
        "the spectra of a run with an MS1 label, or --pulse",
        "from experiments where setting('pulse') is not null "
        "or (not is_imported and label not similar to 'none|tmt.*|itraq.')",
        "incorporation",
    ),
    ("--pulse", "select 1 where setting('pulse') is not null", "doubling_time mixed_labels"),
    ("a study without --pulse", "select 1 where setting('pulse') is null", "normalize"),
    ("--search", "from searches", "enzyme missed_cleavages fixed_mod variable_mod"),
    ("a run with MS/MS spectra", "from searches", "search"),
    ("--design", "from design", "covariate contrast min_change"),
    ("profile spectra", "from spectra where is_profile", "subtract_background centroiding"),
    (
        "MS1 spectra in profile mode, in which features are sought",
        "from spectra where ms_level = 1 and is_profile and setting('features') != 'none'",
        "mz_width_fold",
    ),
    ("a run with spectra", "from spectra", "parquet_centroids peaks"),
]


def idle_flags(connection: DuckDBPyConnection, given: Iterable[str]) -> list[str]:
    """A notice for each."""
    return [
        f"--{name.replace('_', '-')} has no effect here: it needs {what}."
        for name in given
        for what, query, names in _NEEDS
        if name in names.split() and not connection.sql(f"{query} limit 1").fetchall()
    ]
