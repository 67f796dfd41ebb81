"""From what a command asks for to recognised files, each with the source that holds its content already."""

from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading import sources
from isoduck.warehouse.loading.frames import SUMMED
from isoduck.warehouse.loading.peak_modes import parse_centroiding
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.readers.files import content_digest
from isoduck.warehouse.readers.recognition import Input, find_inputs


@dataclass(frozen=True)
class Arrival:
    request: Request
    stamp: list[object]
    digest: str | None  # None if nothing loaded could have its content; it is then hashed while it is read
    known: sources.Source | None
    is_in_place: bool = False  # it is known, unchanged, and where its record says


def recognised(
    request: Request,
    present: list[Path],
    notices: list[str],
    failures: dict[Path, IsoduckError],
    loaded: sources.Loaded,
) -> list[Input]:
    peaks, centroiding, subtract_background = request.reading.with_defaults()
    return [
        replace(
            file,
            peaks=None if peaks == "auto" else peaks,
            centroiding=parse_centroiding(centroiding),
            subtract_background=bool(subtract_background),
        )
        for file in find_inputs(present, notices, failures, loaded.format_of)
    ]


def arrival_of(
    connection: DuckDBPyConnection, file: Input, request: Request, loaded: sources.Loaded | None = None
) -> Arrival:
    loaded, kind = loaded or sources.Loaded(connection), sources.kind_of(file)
    known = loaded.unchanged(file, stamp := sources.stamp_of(file))
    digest, is_in_place = (known.digest, loaded.is_in_place(known, file)) if known else (None, False)
    if not digest and (request.sha256 or (kind, sources.name_of(file) * (kind == "run")) in loaded.kinds):
        known = sources.with_content(connection, file, digest := content_digest(*file.files))
    if request.sha256 and request.sha256 != digest:
        raise IsoduckError(
            f"{file.path} differs from the file that the analysis was written for.",
            "Get that one, or to go on with this one, delete its sha256 from the analysis.",
        )
    return Arrival(request, stamp, digest, known, is_in_place)


def loaded_though_gone(connection: DuckDBPyConnection, path: Path, request: Request) -> sources.Source | None:
    """The source that stands in for a file that is not there."""
    if request.sha256:
        return sources.with_content(connection, Input(request.paths[0], ""), request.sha256)
    return sources.loaded_from(connection, path)


def is_read_otherwise(known: sources.Source, request: Request, may_replace: bool) -> bool:
    """With --replace, a run is read as this command says: an option that it leaves out goes back to its default."""
    wanted = request.reading.with_defaults() if may_replace else request.reading
    can_do_better = may_replace and any(SUMMED in note for note in known.notes)
    return known.kind == "run" and (can_do_better or wanted.contradicts(Reading.recorded_in(known.notes)))


def lacks_runs(known: sources.Source, request: Request) -> bool:
    return not set(known.removed_runs) <= set(request.removed_runs)
