"""What a command asks for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.readers.tables.design import Sample
from isoduck.warehouse.storage.catalog import relations
from isoduck.warehouse.study.analysis import Analysis
from isoduck.warehouse.study.curation import Curation
from isoduck.warehouse.study.gene_sets import GeneSet
from isoduck.warehouse.study.labels import Label
from isoduck.warehouse.study.settings import SettingValue


@dataclass(frozen=True)
class Change:
    """A change to the analysis in force, or with `start`, to that one. What it does not mention stays."""

    command: str  # load, quantify, remove, curate or undo
    start: Analysis | None = None
    files: Request = field(default_factory=lambda: Request(()))
    may_replace: bool = False
    removed: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    share_ids: Sequence[tuple[str, str]] = ()
    label: Label | None = None
    design: Sequence[Sample] | Path | None = None
    gene_sets: Sequence[GeneSet] | Path | None = None
    settings: Mapping[str, SettingValue] = field(default_factory=dict)
    correction: Curation | None = None
    undone: int | None = None
    goals: tuple[str, ...] = ()  # the only relations that have to be computed now

    def starting_from(self, analysis: Analysis) -> "Change":
        """The analysis fills in what the command leaves open."""
        return replace(
            self,
            start=analysis,
            label=self.label or analysis.label,
            design=analysis.design if self.design is None else self.design,
            gene_sets=analysis.gene_sets if self.gene_sets is None else self.gene_sets,
        )

    def requests(self) -> list[Request]:
        """The analysis's inputs, with the command's reading options on top, and then the command's own."""
        stated = {name: value for name, value in self.files.reading._asdict().items() if value is not None}
        listed = [
            replace(_found_among(request, self.files.paths), reading=Reading(**request.reading._asdict() | stated))
            for request in (self.start and self.start.inputs) or ()
        ]
        return [*listed, self.files]


def files_of(
    paths: Sequence[str | PathLike[str]], peaks: str | None, centroiding: str | None, subtract_background: bool
) -> Request:
    return Request(tuple(map(Path, paths)), Reading(peaks, centroiding, subtract_background or None))


def file_or_nothing(given: str | PathLike[str] | None) -> Path | tuple[()] | None:
    """For a design or gene sets, which the word none removes."""
    return None if given is None else () if given == "none" else Path(given)


def goals_of(names: Iterable[str]) -> tuple[str, ...]:
    """The relations that --for names, also several with commas."""
    public = [name for name, relation in relations().items() if relation.is_public]
    goals = tuple(dict.fromkeys(part.strip().lower() for name in names for part in name.split(",")))
    for name in (name for name in goals if name not in public):
        likely = "".join(f"Did you mean {close}? " for close in get_close_matches(name, public, 1))
        raise IsoduckError(f'--for "{name}" is not one of isoduck\'s relations.', f"{likely}isoduck schema lists them.")
    return goals


def _found_among(request: Request, given: Sequence[Path]) -> Request:
    """A file that is not where the analysis expects it may be given with the command, or lie in a folder that is."""

    def place_of(path: Path) -> Path:
        places = [path, *(own if own.name == path.name else own / path.name for own in given)]
        return next((place for place in places if place.exists()), path)

    return replace(request, paths=tuple(map(place_of, request.paths)))
