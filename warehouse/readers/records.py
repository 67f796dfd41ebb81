"""What readers return, whatever the format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

LOWEST_MOBILITY, HIGHEST_MOBILITY = 0.2, 4.0  # 1/K0 in V s/cm²
POLARITIES = {"+": "positive", "-": "negative"}


class Spectrum(NamedTuple):
    """A row of `spectra`, and its points."""

    scan: int
    position: int
    native_id: str
    ms_level: int
    rt: float | None
    mz: NDArray[Any]
    intensity: NDArray[Any]
    is_profile: bool | None = None  # None when the file does not say
    precursor_mz: float | None = None
    precursor_charge: int | None = None
    isolation_low: float | None = None
    isolation_high: float | None = None
    scan_low: float | None = None
    scan_high: float | None = None
    faims_voltage: float | None = None
    parent_id: str | None = None
    has_mobility: bool = False  # its points are spread over ion mobility
    injection_time: float | None = None
    mobility: float | None = None
    mobility_low: float | None = None
    mobility_high: float | None = None
    mobilities: NDArray[Any] | None = None  # 1/K0 of each point; without them, `has_mobility` means drift times
    polarity: str | None = None  # positive or negative
    filter_string: str | None = None
    isolated_mzs: list[float] | None = None


def injection_seconds(milliseconds: float | None) -> float | None:
    """Converters write 0 for a time that they do not know."""
    return milliseconds / 1000 if milliseconds and 0 < milliseconds < math.inf else None


def reduced_mobility(value: float | None) -> float | None:
    """Programs write 0 for none, and some a FAIMS voltage or a drift time in the same place."""
    return value if value and LOWEST_MOBILITY < value < HIGHEST_MOBILITY else None


class Chromatogram(NamedTuple):
    """A row of `recorded_chromatograms`."""

    chromatogram: int
    native_id: str
    precursor_mz: float
    product_mz: float | None
    times: NDArray[Any]
    intensities: NDArray[Any]


class SearchSetup(NamedTuple):
    """What an identification file says of one of its searches. A modification is written as "Oxidation (M)"."""

    engine: str | None = None
    version: str | None = None
    database: str | None = None
    fixed: list[str] | None = None  # None if it does not say
    variable: list[str] | None = None


@dataclass
class RunFacts:
    """What a reader learns about the file as a whole while it goes through it."""

    analyzer: str | None = None
    notes: list[str] = field(default_factory=list)
    chromatograms: list[Chromatogram] = field(default_factory=list)
    setups: list[SearchSetup] = field(default_factory=list)


class Psm(NamedTuple):
    """A row of `matches`."""

    run: str
    charge: int | None
    peptide: str
    proteins: list[str]
    scan: int | None = None
    native_id: str | None = None
    rt: float | None = None
    channel: str | None = None
    mass: float | None = None
    score: float | None = None
    score_name: str | None = None
    is_decoy: bool | None = None
    engine_q: float | None = None
    intensities: dict[str, float] | None = None
    concentration: float | None = None
    precursor_mass: float | None = None
    search: int = 0
    fault: str | None = None
    study_q: float | None = None
    localizations: Sequence[tuple[int | None, str | None, float]] | None = None
    protein_start: int | None = None
    mobility: float | None = None
    genes: list[str] | None = None


PSM_SCHEMA = pa.schema(
    dict.fromkeys(Psm._fields, pa.string())
    | dict.fromkeys(["charge", "scan", "search", "protein_start"], pa.int64())
    | dict.fromkeys(
        ["rt", "mass", "score", "engine_q", "study_q", "concentration", "precursor_mass", "mobility"], pa.float64()
    )
    | {"genes": pa.list_(pa.string())}
    | {"is_decoy": pa.bool_(), "proteins": pa.list_(pa.string()), "intensities": pa.map_(pa.string(), pa.float64())}
    | {
        "localizations": pa.list_(
            pa.struct({"place": pa.int32(), "modification": pa.string(), "probability": pa.float64()})
        )
    }
)


class Protein(NamedTuple):
    """A row of `proteins`."""

    protein: str
    description: str
    sequence: str
