"""The search records in the table `searches`: which runs need a search, its job, and storing its result."""

from importlib.util import find_spec
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.batches import insert_table
from isoduck.warehouse.loading.removal import delete_source
from isoduck.warehouse.loading.run_names import copy_shared_psms
from isoduck.warehouse.loading.sources import next_source_id
from isoduck.warehouse.search.jobs import Result, SearchJob
from isoduck.warehouse.search.space import SEARCHABLE_CHAIN, Space
from isoduck.warehouse.storage import parquet
from isoduck.warehouse.storage.database import first_row
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.study.search_terms import enzyme_of, parse_modifications

MOST_PEAKS = 400  # of a spectrum
PRECURSOR_REACH_MZ = 1.5  # what is left of the precursor is no fragment

_SEARCHABLE = "ms_level = 2 and precursor_mz > 0 and points > 0"
_DIGESTS = """
    select run, sha256(concat_ws(
        '|', digest, notes, label_definition,
        (select string_agg(digest, ' ' order by digest) from sources where kind = 'proteins'),
        [setting('enzyme'), setting('missed_cleavages'), setting('fixed_mod'), setting('variable_mod')],
        setting('decoy_pattern')
    )) as digest
    from experiments join sources on kind = 'run' and name = run
    where setting('search') = 'on'"""
# A run is taken for DIA if its isolation windows are wide, or if it returns to the same adjoining ones.
_ACQUISITIONS = f"""
    select
        run,
        count(*) filter ({_SEARCHABLE}) as searchable,
        median(isolation_high - isolation_low) filter (ms_level = 2) as width,
        count(distinct round(isolation_low, 2)) filter (ms_level = 2) as windows,
        coalesce(
            width >= 20 or (width >= 5 and searchable >= 2 * windows)
            or (windows > 9 and searchable >= 20 * windows
                and windows * width >= 0.8 * (max(isolation_high) - min(isolation_low))),
            false
        ) as is_dia
    from experiments left join spectra using (run)
    where run in $runs
    group by run
    order by run"""
_NUCLEOTIDES = """
    select path from proteins join sources using (source_id) group by path
    having sum(length(regexp_replace(sequence, '[ACGTUN-]+', '', 'g'))) < 0.05 * sum(length(sequence))"""
_IDENTIFIED_OTHERWISE = """
    select run from matches where source_id not in (select source_id from searches)
    union select run from loans
    union select run from recorded_chromatograms where product_mz is not null"""


def require_engine() -> None:
    if not (find_spec("sagepy") and find_spec("sklearn")):
        remedy = 'In the checkout, run: pip install ".[search]"'
        raise IsoduckError("--search needs the optional extra search, which holds the Sage search engine.", remedy)


def discard_stale_searches(connection: DuckDBPyConnection) -> list[str]:
    """Delete the searches whose run, FASTA or settings have changed. Returns the runs that then lack one."""
    wanted = dict(connection.sql(_DIGESTS).fetchall())
    done = connection.sql("select run, source_id, digest from searches join sources using (source_id)").fetchall()
    for run, source_id, digest in done:
        if wanted.get(run) == digest:
            del wanted[run]
        else:
            delete_source(connection, source_id)
    return list(wanted)


def runs_to_search(connection: DuckDBPyConnection, notices: list[str]) -> list[str]:
    """The runs that lack a current search. Raises for one that cannot be searched and has no other PSMs."""
    if not (wanted := discard_stale_searches(connection)):
        return []
    identified, runs = {run for (run,) in connection.sql(_IDENTIFIED_OTHERWISE).fetchall()}, []
    for run, searchable, _, _, is_dia in connection.execute(_ACQUISITIONS, {"runs": wanted}).fetchall():
        fault = "is data-independent (DIA)" if is_dia else "has no MS/MS spectra with a precursor" * (not searchable)
        if not fault:
            runs.append(run)
        elif run in identified:
            notices.append(
                f'The run "{run}" {fault}, so it is not searched; it keeps the identifications it was given.'
            )
        else:
            remedy = "Add a DIA search's results for it, such as DIA-NN's report."
            raise IsoduckError(
                f'--search cannot identify the run "{run}": it {fault}.',
                remedy
                if is_dia
                else "Give it another run's PSMs with --share-ids, or find its pairs with --no-search.",
            )
    if runs:
        require_engine()
        _check_proteins(connection)
    return runs


def _check_proteins(connection: DuckDBPyConnection) -> None:
    targets = "from proteins where not regexp_matches(protein, setting('decoy_pattern'))"
    if not first_row(connection, f"{targets} and regexp_matches(sequence, ?) limit 1", [SEARCHABLE_CHAIN]):
        raise IsoduckError(
            "--search needs a FASTA file of proteins, and the study has none, or only decoys and very short chains.",
            "Add that of the sample's organism to the command, such as its reference proteome from UniProt.",
        )
    if row := first_row(connection, _NUCLEOTIDES):
        raise IsoduckError(
            f"{row[0]} holds nucleotide sequences, and --search needs proteins.",
            "Give a protein FASTA file instead. If that one is in the study already, take it out with isoduck remove.",
        )


def _space(connection: DuckDBPyConnection, run: str) -> Space:
    [(label, enzyme, missed, fixed, variable)] = connection.execute(
        "select label_definition, setting('enzyme'), setting('missed_cleavages')::integer, setting('fixed_mod'), "
        "setting('variable_mod') from experiments where run = ?",
        [run],
    ).fetchall()
    modifications = (tuple(parse_modifications(text)) for text in (fixed, variable))
    return Space(parse_label(label), enzyme_of(enzyme), missed, *modifications)


def write_job(connection: DuckDBPyConnection, run: str, folder: Path) -> SearchJob:
    """Write a run's MS/MS spectra and the study's proteins into a new folder."""
    folder.mkdir()
    job = SearchJob(_space(connection, run), *(folder / f"{name}.parquet" for name in SearchJob._fields[1:]))
    headers = f"""
        select
            scan, native_id, rt, precursor_mz, greatest(coalesce(precursor_charge, 0), 0) as charge,
            coalesce(jump_ppm, 0) as jump_ppm
        from spectra left join _steps.ms2_surveys using (run, scan) where run = {literal(run)} and {_SEARCHABLE}"""
    centroids = f"""
        select scan, mz, intensity from centroids join ({headers}) using (scan)
        where run = {literal(run)} and intensity > 0 and mz > 0 and abs(mz - precursor_mz) > {PRECURSOR_REACH_MZ}
        qualify row_number() over (partition by scan order by intensity desc, mz) <= {MOST_PEAKS}"""
    proteins = """
        select distinct protein, sequence, regexp_matches(protein, setting('decoy_pattern')) as is_decoy
        from proteins"""
    for query, path in zip((headers, centroids, proteins), job[1:], strict=True):
        parquet.export(connection, f"{query} order by all", path)
    return job


def store(connection: DuckDBPyConnection, run: str, result: Result) -> str:
    """Store a search's matches and its record, in the caller's transaction. Returns a line for the user."""
    source_id, space, facts = next_source_id(connection), _space(connection, run), result.facts
    [(label, enzyme, digest)] = connection.execute(
        f"select label, setting('enzyme'), digest from experiments join ({_DIGESTS}) using (run) where run = ?", [run]
    ).fetchall()
    row = facts | {"run": run, "source_id": source_id, "label": label, "enzyme": enzyme}
    row |= {"missed_cleavages": space.missed_cleavages, "fixed_modifications": list(map(str, space.effective_fixed))}
    row |= {"variable_modifications": list(map(str, space.variable))}
    connection.execute(f"insert into searches ({', '.join(row)}) values ({', '.join('?' * len(row))})", [*row.values()])
    constants = {"run": run, "named_run": run, "score_name": facts["score_name"], "search": 0}
    insert_table(connection, "matches", result.matches, source_id=source_id, **constants)
    copy_shared_psms(connection)

    summary = (
        "{engine}; {spectra:,} spectra against {proteins:,} proteins; precursors {precursor_offset_ppm:+.1f} ± "
        "{precursor_tolerance_ppm:g} ppm, fragments ± {fragment_tolerance:g} {fragment_unit}; score {score_name}"
    ).format(**facts)
    connection.execute(
        "insert into sources (source_id, kind, format, name, path, bytes, modified_ns, digest, notes, loaded_at, "
        "summary) values ($1, 'search', 'Sage', $2, $2, 0, 0, $3, $4, timezone('UTC', now()), $5)",
        [source_id, f"the search of {run}", digest, result.notes, summary],
    )
    return f'Searched "{run}": {summary}.'
