"""The `find_features` UDF: blocks of MS1 scans in, isotope clusters out."""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, list_per_row, whole
from isoduck.udfs.clustering import found as f
from isoduck.udfs.clustering import traced
from isoduck.udfs.clustering.bands import Bands, read_bands
from isoduck.udfs.clustering.probes import Ms1Block
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.blocks import SPAN, Blocks
from isoduck.udfs.threads import in_parallel

SEED_LEVEL = 1.8  # detection limits
TIERS_PER_DOUBLING = 2  # finer tiers find no more features, and are slower
LEEWAY, DEUTERIUM_LEEWAY = 0.25, 1.0  # peak widths between the apexes of partners
LEAST_LEEWAY = 1.5  # scans


def _best_first(strengths: Floats) -> Ints:
    """In tiers. Within one the given order stands, which is that of m/z, so that the work sweeps through memory."""
    tiers = (np.log2(np.maximum(strengths, 1e-30).astype(np.float32)) * -TIERS_PER_DOUBLING + 2**14).astype(np.int16)
    return np.argsort(tiers, kind="stable")


def _singles(facts: Floats, shifts: Floats, leeway: Floats, instrument: Instrument) -> Ints:
    """The features with no other at any of the shifts and within its leeway in scans; the best first."""
    mz, charge, apex = (facts[:, column] for column in (f.MZ, f.CHARGE, f.APEX))
    order = np.lexsort((mz, charge))
    key, apex = (charge * SPAN + mz)[order], apex[order]
    reach = (mz * instrument.tolerance_ppm / 4e6)[order]  # a quarter of the tolerance
    is_single = np.full(len(key), len(shifts) > 0)
    for shift, scans in zip(shifts, leeway, strict=True):
        wanted, other = key + shift / charge[order], np.searchsorted(key, key + shift / charge[order] - reach)
        own = np.arange(len(key))
        while len(own := own[np.append(key, np.inf)[other[own]] <= (wanted + reach)[own]]):
            is_single[own[np.abs(apex[other[own]] - apex[own]) <= scans]] = False
            other[own] += 1
    singles = order[is_single & (facts[order, f.AMOUNT] > 0)]
    return np.asarray(singles[_best_first(facts[singles, f.ODDS])])


def _trace(ms1: Ms1Block, bands: Bands, shifts: Floats, deuterium: Floats, instrument: Instrument) -> f.Found:
    seeds = np.flatnonzero(ms1.grid.intensity >= SEED_LEVEL * ms1.limits[ms1.grid.scans])
    seeds = seeds[_best_first(ms1.grid.intensity[seeds])]
    width = instrument.peak_width / max(float(np.median(np.diff(ms1.times))) if len(ms1.times) > 1 else 1, 1e-3)
    found = f.Found.empty(len(seeds) // 2 + 1, width)
    count = traced.trace_features(ms1, seeds, seeds[:0], shifts, bands, instrument, found, 0)
    leeway = np.maximum(np.where(deuterium, DEUTERIUM_LEEWAY, LEEWAY) * width, LEAST_LEEWAY)
    singles = _singles(found.facts[:count], shifts, leeway, instrument)
    count = traced.trace_features(ms1, seeds[:0], singles, shifts, bands, instrument, found, count)
    return found.standing(count)


def find_features(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, shifts: Column, instrument: Column
) -> Column:
    blocks, scan = Blocks(cycles, mzs, intensities), Lists.of(scans).sorted_by("cycle")
    numbers, times, limits = ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
    medians, highs = read_bands(bands, "median"), read_bands(bands, "high")
    instruments = [Instrument(**row) for row in whole(instrument).to_pylist()]
    shift = Lists.of(shifts).sorted_by("shift")
    masses, deuterium = floats(shift.field("shift")), floats(shift.field("deuterium"))

    def find(row: int) -> Column:
        here, its_shifts = scan.span(row), shift.span(row)
        first = int(numbers[here].min(initial=2**31))
        grid = blocks.grid(row, first, here.stop - here.start)
        ms1 = Ms1Block(times[here], limits[here], grid, claimed=np.zeros(len(grid.mz)), doubt=np.zeros(len(grid.mz)))
        found = _trace(
            ms1, Bands(medians[row], highs[row]), masses[its_shifts], deuterium[its_shifts], instruments[row]
        )
        return f.describe(found, first, times[here])

    return list_per_row(in_parallel(find, range(len(blocks))))
