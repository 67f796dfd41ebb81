"""The line that says what was understood of a file. It is printed, and kept in `sources`."""

from collections.abc import Mapping, Sequence
from typing import Any

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading.sources import kind_of, name_of
from isoduck.warehouse.readers.recognition import LIST_READERS, Input, is_table
from isoduck.warehouse.readers.tables.channels import in_order
from isoduck.warehouse.readers.tables.engine import layout_of

MOST_LISTED = 70  # characters
_PSMS = """
    select
        source_id, count(*), list(distinct run), list(distinct score_name) filter (score is not null),
        bool_or(engine_q > 0), count(engine_q) > 0,
        count_if(case
            when is_decoy is not null then is_decoy
            else list_bool_and(list_transform(proteins, lambda name: regexp_matches(name, setting('decoy_pattern'))))
        end is true)
    from matches where source_id between $1 and $2 group by source_id"""
_CHANNELS = """
    with named as (
        select distinct source_id, unnest(map_keys(intensities)) as name from matches where source_id between $1 and $2
    )
    select source_id, list(name) from named group by source_id"""


def summaries_of_psms(connection: DuckDBPyConnection, files: Mapping[int, Input]) -> dict[int, str]:
    """By source."""
    ends = [min(files), max(files)]
    counts = {source_id: own for source_id, *own in connection.execute(_PSMS, ends).fetchall()}
    channels = dict(connection.execute(_CHANNELS, ends).fetchall())
    return {at: "; ".join(_of_psms(file, counts.get(at), in_order(channels.get(at, [])))) for at, file in files.items()}


def summary_of(connection: DuckDBPyConnection, file: Input, source_id: int) -> str:
    if kind_of(file) == "matches":
        return summaries_of_psms(connection, {source_id: file})[source_id]
    if kind_of(file) == "run":
        [(spectra, ms1, chromatograms)] = connection.execute(
            "select count(*), count(*) filter (ms_level = 1), "
            "(select count(*) from recorded_chromatograms where run = $1) from spectra where run = $1",
            [name_of(file)],
        ).fetchall()
        recorded = f"; {chromatograms:,} chromatograms" * bool(chromatograms)
        return f"{file.format}; run {name_of(file)}; {spectra:,} spectra, {ms1:,} of them MS1{recorded}"
    kind, table, _ = LIST_READERS[file.format]
    [(rows,)] = connection.execute(f"select count(*) from {table} where source_id = ?", [source_id]).fetchall()
    return f"{file.format}; {rows:,} {kind}"


def _listed(noun: str, names: Sequence[str]) -> str:
    shown = names if len(", ".join(names)) <= MOST_LISTED or len(names) < 3 else [names[0], "...", names[-1]]
    return f"{noun} {names[0]}" if len(names) == 1 else f"{len(names)} {noun}s ({', '.join(shown)})"


def _of_psms(file: Input, counts: list[Any] | None, channels: list[str]) -> list[str]:
    layout = layout_of(file.path) if is_table(file.format) else None
    parts = [file.format if not layout else layout.title]
    if not counts:
        return [*parts, "no PSMs"]
    rows, runs, scores, has_q_values, is_filtered, decoys = counts
    noun = "row" if layout and layout.quantities else "PSM"
    parts.append(f"{rows:,} {noun}{'s' * (rows != 1)} in {_listed('run', sorted(runs))}")

    if layout and layout.quantities and channels:
        first = layout.header.cells[layout.quantities.columns[0].place]
        source = (
            ""
            if layout.quantities.are_leftovers
            else f' from "{first}"' + " and the like" * (len(layout.quantities.columns) > 1)
        )
        parts.append(("label-free intensities" if channels == ["light"] else _listed("channel", channels)) + source)
    else:
        parts.append("no quantities")

    if layout and (score := layout.form.score_in(layout.header.cells)):
        parts.append(f"score {layout.name_of('score')}, {'higher' if score.better == 'higher' else 'lower'} is better")
    else:
        parts.append(" and ".join(map(_with_direction, sorted(filter(None, scores or [])))) or "no score")
    parts += ["its own q-values"] if has_q_values else ["taken as filtered"] if is_filtered else []
    return [*parts, f"{decoys:,} decoy{'s' * (decoys != 1)}" if decoys else "no decoys"]


def _with_direction(score_name: str) -> str:
    if score_name.startswith("undirected_"):
        return f"score {score_name.removeprefix('undirected_')}, of unknown direction"
    plain = score_name.removeprefix("neg_log10_").removeprefix("neg_")
    return f"score {plain}, {'higher' if plain == score_name else 'lower'} is better"
