"""Learning a run's mass errors and tolerances, from a quick search of its better spectra with wide tolerances."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from isoduck.udfs.aliases import earlier_keywords
from isoduck.udfs.arrays import Ints
from isoduck.udfs.fragments.peak_matching import (
    TOLERANCE_SDS,
    Tolerance,
    centre_and_sd,
    fragment_errors,
    learn_tolerance,
)
from isoduck.udfs.signal.mass_error import MassError, mass_error_of
from isoduck.warehouse.search.candidates import Budget, Candidates, search
from isoduck.warehouse.search.engine import Windows
from isoduck.warehouse.search.space import Entry, Space
from isoduck.warehouse.search.spectra import Spectra

SAMPLE_SPECTRA = 1500
FDR, LEAST_PSMS = 0.05, 8
NARROW, WIDE = Tolerance(ppm=50), Tolerance(mz=2.5)  # for precursors
RESOLVED, UNIT = Tolerance(ppm=40), Tolerance(mz=0.5)  # for fragments
WIDE_GAIN = 1.3  # the wide window is believed if it identifies so many times more
# The least and the most precursor tolerance. Precursor errors have heavier tails than the accepted PSMs show, and
# rescoring needs near misses to learn from. At the most, the windows of neighbouring isotopes meet.
PRECURSOR_PPM = 20, 600
UNLEARNED_PRECURSOR = Tolerance(ppm=25)


@dataclass(frozen=True)
class Calibration:
    precursor: Tolerance
    fragment: Tolerance
    precursor_offset_ppm: float = 0.0  # the median over the run
    fragment_offset_ppm: float = 0.0  # the median over the run
    psms: int = 0  # that it rests on; 0 if nothing could be learned
    proteins: frozenset[str] = frozenset()
    precursor_error: MassError = field(default_factory=MassError)
    fragment_error: MassError = field(default_factory=MassError)

    def applied_to(self, spectra: Spectra) -> Spectra:
        times, mz = spectra.column("rt"), spectra.column("precursor_mz")
        return spectra.recalibrated(self.precursor_error.at(times, mz), self.fragment_error.at(times))

    @property
    def is_unit_resolution(self) -> bool:
        return self.fragment.mz > 0


def reduced_space(space: Space) -> Space:
    """The search space without missed cleavages and variable modifications, which is quick to index."""
    return replace(space, missed_cleavages=0, variable=())


@earlier_keywords(means="budget")
def calibrate(sample: Spectra, entries: Sequence[Entry], space: Space, budget: Budget) -> Calibration:
    """Search with each pair of starting tolerances, and learn from the pair that identifies most."""
    prepared = {fragment: sample.for_engine(fragment is UNIT) for fragment in (RESOLVED, UNIT)}
    windows = [Windows(*pair, (0, int(pair[0] is NARROW)), 3) for pair in product((NARROW, WIDE), prepared)]
    variants = [reduced_space(space).shifts(channel) for channel in space.channels]
    found = search(entries, reduced_space(space), variants, [(prepared[own.fragment], own) for own in windows], budget)
    trials = [Candidates(hits, sample, own.fragment) for hits, own in zip(found, windows, strict=True)]
    passing = [trial.confident(trial.fits.z_score, FDR) for trial in trials]
    gains = [
        len(rows) / (WIDE_GAIN if own.precursor is WIDE else 1) for rows, own in zip(passing, windows, strict=True)
    ]
    best = int(np.argmax(gains))
    candidates, rows = trials[best], passing[best]
    if len(rows) < LEAST_PSMS:
        return Calibration(UNLEARNED_PRECURSOR, windows[best].fragment if len(rows) else _by_spacing(sample))

    times, mz = (sample.column(name)[candidates.spectrum[rows]] for name in ("rt", "precursor_mz"))
    errors = candidates.error_ppm[rows]
    precursor_error = mass_error_of(times, mz, errors, candidates.mass[rows].round(2).view(np.int64))
    _, sd = centre_and_sd(errors - precursor_error.at(times, mz))
    precursor = Tolerance(ppm=round(float(np.clip(TOLERANCE_SDS * sd, *PRECURSOR_PPM))))

    fragment_error = _fragment_error(candidates, rows)
    recalibrated = sample.recalibrated(0, fragment_error.at(sample.column("rt")))
    _, fragment = learn_tolerance(recalibrated.peaks, candidates.ladders, rows)
    offsets = round(float(np.median(errors)), 2), round(float(np.median(fragment_error.at(times))), 2)
    proteins = frozenset(name for names in candidates.hits["proteins"].take(rows).to_pylist() for name in names)
    return Calibration(precursor, fragment, *offsets, len(rows), proteins, precursor_error, fragment_error)


def _fragment_error(candidates: Candidates, rows: Ints) -> MassError:
    """The fragments' mass error as a curve over time, from the median of each spectrum."""
    owners, ions, errors = fragment_errors(candidates.spectra.peaks, candidates.ladders, rows)
    spectra, first, counts = np.unique(owners, return_index=True, return_counts=True)
    ppm = (errors / ions * 1e6)[np.lexsort((errors / ions, owners))]
    medians = (ppm[first + counts // 2] + ppm[first + (counts - 1) // 2]) / 2
    return mass_error_of(candidates.spectra.column("rt")[spectra], np.zeros(len(spectra)), medians, spectra)


def _by_spacing(sample: Spectra) -> Tolerance:
    """Guess the fragment tolerance from the peaks' spacing: an ion trap resolves none within 0.2 m/z."""
    gaps = np.diff(sample.mz)[np.diff(sample.owners) == 0]
    return UNIT if len(gaps) > 1000 and np.mean(gaps < 0.2) < 0.001 else RESOLVED
