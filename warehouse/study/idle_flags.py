"""Flags and settings that have nothing in this study to work on."""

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
    ("--features gistool", "select 1 where setting('features') = 'gistool'", "noise_slope"),
    ("--method prorata", "select 1 where setting('method') like '%prorata%'", "prorata_mixture prorata_model"),
    ("several runs with spectra", f"select 1 {_WITH_SPECTRA} having count(*) > 1", "mbr_fdr transfer_fdr"),
    (
        "a protein whose name it matches, and which its file does not mark as a decoy",
        "with named as (select protein from proteins union select unnest(proteins) from matches "
        "where is_decoy is not true) from named where regexp_matches(protein, setting('decoy_pattern'))",
        "decoy_pattern",
    ),
    (
        "PSMs with decoys or with q-values; these are taken as filtered",
        "select 1 from psms where q_value > 0 or (q_value = 0 and (run, source_id) not in "
        "(select (run, source_id) from matches where engine_q = 0)) "
        "union all select 1 from run_peptides where study_q_value is not null",
        "fdr",
    ),
    ("peptides with q-values", "from run_peptides where study_q_value is not null", "peptide_fdr"),
    ("protein groups with q-values", "from protein_groups where q_value is not null", "protein_fdr"),
    ("proteins", "from protein_groups", "contaminant_pattern normalize"),
    ("modified sites", "from peptide_sites", "min_localization site_mod"),
]


def unmet_needs(connection: DuckDBPyConnection, names: Iterable[str]) -> dict[str, str]:
    """For each of these that has no effect, the first thing that it lacks."""
    wanted, unmet = list(names), dict[str, str]()
    for what, query, needing in _NEEDS:
        asking = [name for name in wanted if name in needing.split() and name not in unmet]
        if asking and not connection.sql(f"from ({query}) limit 1").fetchall():
            unmet |= dict.fromkeys(asking, what)
    return {name: unmet[name] for name in wanted if name in unmet}


def idle_flags(connection: DuckDBPyConnection, given: Iterable[str]) -> list[str]:
    """A notice for each."""
    unmet = unmet_needs(connection, given)
    return [f"--{name.replace('_', '-')} has no effect here: it needs {what}." for name, what in unmet.items()]
