"""The `find_features` UDF: blocks of survey scans in, isotope clusters out."""

from typing import Any

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, lists, starts_of, whole
from isoduck.udfs.clustering import found as f
from isoduck.udfs.clustering import traced
from isoduck.udfs.clustering.bands import Bands, read_bands
from isoduck.udfs.clustering.probes import Survey
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.threads import in_parallel

SEED_LEVEL = 1.8  # detection limits
TIERS_PER_DOUBLING = 2  # finer tiers find no more features, and are slower


def _best_first(strengths: Floats) -> Ints:
    """In tiers. Within one the given order stands, which is that of m/z, so that the work sweeps through memory."""
    tiers = (np.log2(np.maximum(strengths, 1e-30).astype(np.float32)) * -TIERS_PER_DOUBLING + 2**14).astype(np.int16)
    return np.argsort(tiers, kind="stable")


def _singles(facts: Floats, shifts: Floats, leeway: Floats, instrument: Instrument) -> Ints:
    """The features with no other at any of the shifts and within its leeway in scans; the best first."""
    mz, charge, apex = (facts[:, column] for column in (f.MZ, f.CHARGE, f.APEX))
    order = np.lexsort((mz, charge))
    key, apex = (charge * 1e5 + mz)[order], apex[order]
    reach = (mz * instrument.tolerance_ppm / 4e6)[order]
    is_single = np.full(len(key), len(shifts) > 0)
    for shift, scans in zip(shifts, leeway, strict=True):
        wanted, other = key + shift / charge[order], np.searchsorted(key, key + shift / charge[order] - reach)
        own = np.arange(len(key))
        while len(own := own[np.append(key, np.inf)[other[own]] <= (wanted + reach)[own]]):
            is_single[own[np.abs(apex[other[own]] - apex[own]) <= scans]] = False
            other[own] += 1
    singles = order[is_single & (facts[order, f.AMOUNT] > 0)]
    return np.asarray(singles[_best_first(facts[singles, f.ODDS])])


def _trace(survey: Survey, bands: Bands, shifts: Floats, deuterium: Floats, instrument: Instrument) -> f.Found:
    seeds = np.flatnonzero(survey.grid.intensity >= SEED_LEVEL * survey.limits[survey.grid.scans])
    seeds = seeds[_best_first(survey.grid.intensity[seeds])]
    width = instrument.peak_width / max(float(np.median(np.diff(survey.times))) if len(survey.times) > 1 else 1, 1e-3)
    found = f.Found.empty(len(seeds) // 2 + 1, width)
    count = traced.trace_features(survey, seeds, seeds[:0], shifts, bands, instrument, found, 0)
    singles = _singles(found.facts[:count], shifts, np.maximum(np.where(deuterium, 1, 0.25) * width, 1.5), instrument)
    count = traced.trace_features(survey, seeds[:0], singles, shifts, bands, instrument, found, count)
    return found.standing(count)


def find_features(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, shifts: Column, instrument: Column
) -> Column:
    blocks, scan = Blocks(cycles, mzs, intensities), Lists.of(scans).sorted_by("cycle")
    numbers, times, limits = ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
    medians, instruments = read_bands(bands, "median"), [Instrument(**row) for row in whole(instrument).to_pylist()]

    highs, hint = read_bands(bands, "high"), Lists.of(shifts).sorted_by("shift")
    offsets, deuterium = floats(hint.field("shift")), floats(hint.field("deuterium"))

    def find(row: int) -> Any:
        here, hints = scan.span(row), hint.span(row)
        first = int(numbers[here].min(initial=2**31))
        grid, models = blocks.grid(row, first, here.stop - here.start), Bands(medians[row], highs[row])
        survey = Survey(times[here], limits[here], grid, *np.zeros((2, len(grid.mz))))
        return f.describe(
            _trace(survey, models, offsets[hints], deuterium[hints], instruments[row]), first, times[here]
        )

    found = in_parallel(find, range(len(blocks)))
    return lists(starts_of(np.array([len(features) for features in found])), pa.concat_arrays(found))
