"""The analysis: all that decides the results, and nothing of how it came to be.

It is kept in the tables that `analysis_in_force` reads. Commands change only those, and all else follows from them.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.loading import run_names, sources
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.readers.tables.design import Sample
from isoduck.warehouse.storage.database import folder_of_database, stored_facts
from isoduck.warehouse.study.curation import Curation, curations_in_force
from isoduck.warehouse.study.design import given_design
from isoduck.warehouse.study.gene_sets import GeneSet, stored_gene_sets
from isoduck.warehouse.study.labels import Label, labels_in_force
from isoduck.warehouse.study.settings import SETTINGS


@dataclass(frozen=True)
class Analysis:
    """One that was written by hand may name a file for the design and the gene sets, and may leave the inputs open."""

    inputs: Sequence[Request] | None = None
    label: Label | None = None  # of the runs with spectra, unless an input has its own
    share_ids: Sequence[tuple[str, str]] = ()  # the second run also gets the identifications of the first
    design: Sequence[Sample] | Path = ()
    settings: Mapping[str, str | None] = field(default_factory=dict)  # as stored, where they differ from the default
    gene_sets: Sequence[GeneSet] | Path = ()
    corrections: Mapping[int, Curation] = field(default_factory=dict)  # by number; of two for one peak the later counts
    version: str | None = None  # of isoduck


def analysis_in_force(connection: DuckDBPyConnection, follow_moves: bool = True) -> Analysis:
    """With `follow_moves`, the paths are where the files seem to be now, and else where they were last given."""
    folder, renames, labels = (
        folder_of_database(connection),
        run_names.renames_in_force(connection),
        labels_in_force(connection),
    )
    commonest = max(sorted(counts := Counter(labels.values())), key=counts.__getitem__, default=None)

    def request_for(source: sources.Source) -> Request:
        path = source.location(folder) if follow_moves else Path(source.path)
        label = labels.get(source.name) if source.kind == "run" else None
        return Request(
            paths=(path, *filter(None, [source.companion_beside(path)])),
            reading=Reading.recorded_in(source.notes),
            sha256=source.digest,
            rename=renames.get(source.source_id, {}),
            removed_runs=tuple(sorted(source.removed_runs)),
            label=None if label == commonest else label,
        )

    files = sorted(
        sources.loaded_files(connection), key=lambda source: (source.kind != "run", source.name, source.digest)
    )
    stored = dict(connection.sql("select name, value from settings").fetchall())
    return Analysis(
        inputs=[request_for(source) for source in files],
        label=commonest,
        share_ids=connection.sql("select lender, run from loans order by all").fetchall(),
        design=given_design(connection),
        settings={name: stored[name] for name, own in SETTINGS.items() if stored.get(name, own.default) != own.default},
        gene_sets=stored_gene_sets(connection),
        corrections=curations_in_force(connection),
        version=stored_facts(connection)["isoduck_version"],
    )
