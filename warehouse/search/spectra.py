"""The MS/MS spectra of a run, in memory."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pyarrow import parquet

from isoduck.udfs.arrays import Floats, Ints, owners_of, starts_of
from isoduck.udfs.fragments.peak_matching import Peaks, weigh_peaks
from isoduck.warehouse.search import engine

# In an ion trap's spectrum the weak peaks are mostly noise, and the middle is far higher than the ends.
UNIT_PEAKS_PER_100_MZ = 8


@dataclass(frozen=True)
class Spectra:
    headers: Any  # an Arrow table: scan, native_id, rt, precursor_mz, a charge that is 0 if unknown, and jump_ppm
    starts: Ints
    mz: Floats
    intensity: Floats

    @classmethod
    def read(cls, headers: Path, centroids: Path) -> Self:
        """Both files are in order of scan, and the centroids then of m/z."""
        described, points = parquet.read_table(headers), parquet.read_table(centroids)
        starts = np.append(np.searchsorted(points["scan"].to_numpy(), described["scan"].to_numpy()), len(points))
        return cls(described, starts, *(np.array(points[name], np.float64) for name in ("mz", "intensity")))

    def __len__(self) -> int:
        return len(self.headers)

    def column(self, name: str) -> Any:
        return self.headers[name].to_numpy()

    @property
    def owners(self) -> Ints:
        """For each peak, the number of its spectrum."""
        return owners_of(self.starts)

    def strongest(self, count: int) -> Self:
        """A sample of spectra from all over the stronger half, since the very strongest repeat a few peptides."""
        order = np.argsort(-np.bincount(self.owners, np.sqrt(self.intensity), len(self)), kind="stable")
        step = max(len(self) // 2 // count, 1)
        chosen = np.sort(order[::step][:count])
        kept, starts = np.isin(self.owners, chosen), starts_of(np.diff(self.starts)[chosen])
        return type(self)(self.headers.take(chosen), starts, self.mz[kept], self.intensity[kept])

    def recalibrated(self, precursor_ppm: float | Floats, fragment_ppm: float | Floats) -> Self:
        """The spectra with a mass error taken off, which may be given for each."""
        place, column = self.headers.column_names.index("precursor_mz"), self.column("precursor_mz")
        headers = self.headers.set_column(place, "precursor_mz", [column / (1 + precursor_ppm * 1e-6)])
        by_peak = np.broadcast_to(fragment_ppm, len(self))[self.owners]
        return replace(self, headers=headers, mz=self.mz / (1 + by_peak * 1e-6))

    def without_jumps(self) -> Self:
        """The spectra with the jumps of the MS1 mass error taken off. A lock mass moves the fragments alike."""
        jumps = self.column("jump_ppm") if "jump_ppm" in self.headers.column_names else 0.0
        return self.recalibrated(jumps, jumps)

    @cached_property
    def peaks(self) -> Peaks:
        peaks = Peaks(self.starts, self.mz, np.zeros(len(self.mz)))
        weigh_peaks(self.starts, self.mz, self.intensity, peaks.weight)
        return peaks

    def for_engine(self, is_unit_resolution: bool) -> list[Any]:
        kept = self._locally_highest() if is_unit_resolution else np.ones(len(self.mz), bool)
        precursors = zip(self.column("precursor_mz").tolist(), self.column("charge").tolist(), strict=True)
        spans = map(slice, self.starts[:-1], self.starts[1:])
        return [
            engine.prepare(
                i, *precursor, self.mz[own][kept[own]], self.intensity[own][kept[own]], not is_unit_resolution
            )
            for i, (precursor, own) in enumerate(zip(precursors, spans, strict=True))
            if own.stop > own.start
        ]

    def _locally_highest(self) -> Any:
        """Flags the highest peaks in each 100 m/z of a spectrum."""
        region = self.owners * 1000 + self.mz // 100
        order, kept = np.lexsort((-self.intensity, region)), np.zeros(len(self.mz), bool)
        kept[order] = np.arange(len(order)) - np.searchsorted(region, region[order]) < UNIT_PEAKS_PER_100_MZ
        return kept
