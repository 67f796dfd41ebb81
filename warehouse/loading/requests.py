"""What a command or an analysis file asks for an input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from isoduck.warehouse.loading.peak_modes import (
    CENTROIDING_NOTE,
    CENTROIDINGS,
    PEAKS_NOTE,
    parse_centroiding,
    spelled_peaks,
)
from isoduck.warehouse.loading.runs import SUBTRACTED


class Reading(NamedTuple):
    """The options that a run is read with, named like their flags. None is one that was not stated."""

    peaks: str | None = None
    centroiding: str | None = None
    subtract_background: bool | None = None

    @classmethod
    def recorded_in(cls, notes: Sequence[str]) -> Self:
        """A run's notes hold them in every format of the file."""

        def stated(template: str) -> str | None:
            before, after = template.split("{}")
            return next((note[len(before) : -len(after)] for note in notes if note.startswith(before)), None)

        return cls(stated(PEAKS_NOTE), stated(CENTROIDING_NOTE), SUBTRACTED in notes).with_defaults()

    def with_defaults(self) -> Self:
        """Also in the usual spelling. A wrong value raises IsoduckError."""
        peaks, centroiding = spelled_peaks(self.peaks), parse_centroiding(self.centroiding)
        return type(self)(peaks or "auto", centroiding or CENTROIDINGS[0], bool(self.subtract_background))

    def contradicts(self, recorded: "Reading") -> bool:
        compared = zip(self, self.with_defaults(), recorded, strict=True)
        return any(stated is not None and wanted != own for stated, wanted, own in compared)

    def changed_options(self) -> dict[str, str | bool]:
        """Those that differ from their defaults."""
        defaults = Reading().with_defaults()._asdict()
        return {name: own for name, own in self.with_defaults()._asdict().items() if own != defaults[name]}

    def __str__(self) -> str:
        options = self.changed_options().items()
        flags = (f"--{name.replace('_', '-')}" + f" {value}" * (value is not True) for name, value in options)
        return " ".join(flags) or "the default options"


@dataclass(frozen=True)
class Request:
    """Files or folders, and what holds for all that they stand for."""

    paths: tuple[Path, ...]
    reading: Reading = Reading()  # noqa: RUF009 - it cannot be changed
    sha256: str | None = None  # the content that it must have
    rename: Mapping[str, str] | None = None  # by the file's name for a run; None keeps what is in force
    removed_runs: tuple[str, ...] = ()  # as the file names them
    label: tuple[str, str] | None = None  # of its runs, if not that of the study
