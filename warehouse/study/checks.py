"""Whether the runs and their PSMs hold what a label, a transition list, a data sheet or a setting expects of them."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.kits import KITS
from isoduck.udfs.chemistry.labels import BUILT_IN, parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.storage.database import first_row

# Searches with variable labels give some half-labelled peptides. Beyond this share the label itself is wrong.
MOST_MISMATCHED = 0.2

# Spectra that cannot be read do no harm if others stand in for them, as MS3 spectra do for an ion trap's MS2.
_UNREADABLE_REPORTERS = """
    select
        run, label,
        coalesce(sum(spectrum_count) filter (fault is null), 0) as readable,
        coalesce(sum(spectrum_count) filter (fault = 'unresolved'), 0) as unresolved
    from experiments left join _steps.reporter_fits using (run)
    where run in (select run from channels where reporter_mz is not null)
    group by all having readable = 0 order by run"""
_UNMATCHED_LIST = """
    select path from sources
    where kind = 'transitions' and source_id not in (
        select source_id from transitions join recorded_chromatograms as recorded
            on abs(recorded.precursor_mz - transitions.precursor_mz) <= transition_tolerance()
            and abs(recorded.product_mz - transitions.product_mz) <= transition_tolerance()
        union all
        select source_id from transitions join (select distinct isolation_low, isolation_high from spectra)
            on precursor_mz between isolation_low and isolation_high
    )"""
_IMPORTED_WITHOUT_DESIGN = """
    select run, label, label_definition from experiments where is_imported and run not in (select run from design)"""
_FOREIGN_CHANNELS = """
    with kits as (select distinct label, label_channels(label_definition) as channels from experiments)
    select label, name from kits, unnest(json_keys(setting('impurities'))) as sheet(name)
    where channels[1].reporter_mz is not null
        and not list_has_any(list_transform(channels, lambda c: c.channel), [name, rtrim(name, 'NC'), name || 'N'])"""
_JUDGED = """
    with judged as (
        from psms join sources using (source_id)
        where status not in ('decoy', 'above_fdr', 'outscored', 'unreadable_peptide')
            and kind != 'search' and run not in $to_search::varchar[]
    )"""
_CONTRADICTED = """
    select
        run, label, count(*) as accepted, count_if(status = 'label_mismatch') as mismatched,
        min(case when status in ('label_mismatch', 'no_label_site') then path end)
    from judged join experiments using (run)
    group by run, label
    having mismatched > $most * accepted
        or bool_and(status = 'no_label_site')
        or (
            label not similar to 'none|tmt.*|itraq.'
            and mismatched > greatest(count_if(channel != 'light'), 0.02 * accepted, 2)
        )
    order by run"""
_SAMPLE = """
    select coalesce(written_peptide, read_matches.peptide), stated_channel, mass
    from judged join _steps.read_matches using (run, psm_id)
    where run = $run order by judged.status != 'label_mismatch', psm_id limit 200"""

_LISTED = """
    with named as (
        select [protein] as members, gene_in(protein, description) as gene from proteins
        union all select distinct proteins, array_to_string(genes, ';') from matches
    ),
    annotated as (
        select [identifier], gene from _steps.protein_annotations
        where _steps.accession_of(identifier) in (
            select regexp_replace(_steps.accession_of(member), '[-.]\\d+$', '') from named, unnest(members) as _(member)
            union select _steps.accession_of(member) from named, unnest(members) as _(member)
        )
    )
    from (from named union all from annotated) where _steps.is_listed_group(members, gene) limit 1"""


def check_runs_fit(connection: DuckDBPyConnection) -> None:
    for run, label, definition in connection.sql(_IMPORTED_WITHOUT_DESIGN).fetchall():
        if label in KITS and (first := next(iter(KITS[label].reporters))) != parse_label(definition).channels[0].name:
            raise IsoduckError(
                f'The table of "{run}" lacks the channel {first}, over which the ratios of {label} are taken.',
                "Export it too, or give --design, which says what the reference is.",
            )
    if row := first_row(connection, _UNREADABLE_REPORTERS):
        raise _unreadable_reporters(row[0], row[1], is_unresolved=row[3] > 0)
    if row := first_row(connection, _UNMATCHED_LIST):
        raise IsoduckError(
            f"No transition in {row[0]} matches a chromatogram or an isolation window of any run.",
            "Check that the list belongs to these runs; `recorded_chromatograms` shows the m/z values of a loaded run.",
        )
    has_sheet = first_row(connection, "select 1 where setting('impurities') is not null")  # else no UDF is needed
    if has_sheet and (row := first_row(connection, _FOREIGN_CHANNELS)):
        raise IsoduckError(
            f'The impurities name the channel "{row[1]}", which {row[0]} lacks.', "Use this kit's sheet."
        )


def _unreadable_reporters(run: str, label: str, is_unresolved: bool) -> IsoduckError:
    if not is_unresolved:
        return IsoduckError(
            f'The spectra of "{run}" have no {label} reporter ions at or near their m/z.',
            "Check --label, and that the fragment spectra reach down to the reporters.",
        )
    gap, resolution = (3, "90,000") if "127D" in KITS[label].reporters else (6, "45,000")
    return IsoduckError(
        f'The {label} reporter ions of "{run}" cannot be told apart: channels lie {gap} mDa from each other, and its '
        "peaks fall between their m/z. Most likely the resolution was too low, so that one peak holds two samples.",
        f"Record the reporters at a resolution of {resolution} or more; if that was done, pick the peaks again with "
        "the vendor's method. If a smaller kit was used, correct --label.",
    )


def check_label_fits(connection: DuckDBPyConnection, to_search: Sequence[str] = ()) -> None:
    """A search of isoduck's own has had the label, and takes the place of the files' PSMs."""
    contradicted = first_row(
        connection, _JUDGED + _CONTRADICTED, {"most": MOST_MISMATCHED, "to_search": list(to_search)}
    )
    if not contradicted:
        return
    run, label, accepted, mismatched, path = contradicted
    sample = connection.execute(_JUDGED + _SAMPLE, {"run": run, "to_search": list(to_search)}).fetchall()
    cause = f"none of its {accepted} accepted PSMs has a site for it"
    if mismatched:
        cause = f"{mismatched} of its {accepted} accepted PSMs fit none of its channels, such as {sample[0][0]}"
    better = _fitting_label(sample)
    raise IsoduckError(
        f'{path} contradicts the label {label} for the run "{run}": {cause}.',
        f"The PSMs fit --label {better}." if better else "Give the label that the search was set up with.",
    )


def _fitting_label(sample: list[tuple[str, str | None, float | None]]) -> str | None:
    def fitting(name: str) -> int:
        label = parse_label(name)
        return sum(recognise(peptide, label, channel, mass)["status"] == "usable" for peptide, channel, mass in sample)

    best = max([*sorted(BUILT_IN, key=lambda name: len(BUILT_IN[name])), *KITS], key=fitting)
    return best if fitting(best) >= (1 - MOST_MISMATCHED) * len(sample) else None


def check_normalization(connection: DuckDBPyConnection) -> None:
    """A word that is none of the names is taken as a list of proteins, so it must name one."""
    [(wanted, is_list)] = connection.sql("select setting('normalize'), is_on_list()").fetchall()
    if is_list and not first_row(connection, _LISTED):
        raise IsoduckError(
            f'--normalize "{wanted[:80]}" names no protein of this study.',
            "Give median, intensity, none, or genes or accessions, with commas between or in a file.",
        )
