"""The UDFs that find features: blocks of MS1 scans in, isotope clusters out."""

import numpy as np

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, list_per_row, whole
from isoduck.udfs.clustering import found as f
from isoduck.udfs.clustering import traced
from isoduck.udfs.clustering.bands import Bands, read_bands
from isoduck.udfs.clustering.humps import highest_pieces
from isoduck.udfs.clustering.partners import Multiplet, plan_searches
from isoduck.udfs.clustering.probes import Ms1Block
from isoduck.udfs.clustering.seeds import TIERS_PER_DOUBLING, seeds_of
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.signal.grid import CENTROID
from isoduck.udfs.threads import in_parallel


def _best_first(strengths: Floats) -> Ints:
    """In tiers. Within one the given order stands, which is that of m/z, so that the work sweeps through memory."""
    tiers = (np.log2(np.maximum(strengths, 1e-30).astype(np.float32)) * -TIERS_PER_DOUBLING + 2**14).astype(np.int16)
    return np.argsort(tiers, kind="stable")


def _trace(ms1: Ms1Block, bands: Bands, multiplets: list[Multiplet], instrument: Instrument) -> tuple[f.Found, Ints]:
    """The features, and for each the highest piece of its peak."""
    seeds = seeds_of(ms1)
    width = instrument.peak_width / max(float(np.median(np.diff(ms1.times))) if len(ms1.times) > 1 else 1, 1e-3)
    found, nothing = f.Found.empty(len(seeds) // 2 + 1, width), seeds[:0]
    count = traced.trace_features(ms1, seeds, nothing, np.empty(0), bands, instrument, found, 0)
    facts = found.facts[:count]
    singles, shifts, members, member_shifts = plan_searches(
        facts, multiplets, instrument.tolerance_ppm, width, ms1.mobility_tolerance
    )
    singles = singles[facts[singles, f.AMOUNT] > 0]
    singles = singles[np.lexsort((facts[singles, f.MZ], facts[singles, f.CHARGE]))]
    singles, order = singles[_best_first(facts[singles, f.ODDS])], _best_first(facts[members, f.ODDS])
    gaps = traced.Gaps(members[order], member_shifts[order])
    found = found.standing(traced.trace_features(ms1, nothing, singles, shifts, bands, instrument, found, count, gaps))
    return found, highest_pieces(found, ms1.limits, width, instrument, ms1.mobility_tolerance)


def _find(
    blocks: Blocks,
    scans: Column,
    bands: Column,
    multiplets: list[list[Multiplet]],
    instrument: Column,
    mobility_tolerances: Floats,
) -> Column:
    scan = Lists.of(scans).sorted_by("cycle")
    numbers, times, limits = ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
    medians, highs = read_bands(bands, "median"), read_bands(bands, "high")
    instruments = [Instrument(**row) for row in whole(instrument).to_pylist()]

    def find(row: int) -> Column:
        here = scan.span(row)
        first = int(numbers[here].min(initial=2**31))
        room = np.zeros(blocks.size(row), [*CENTROID, ("claimed", np.float32), ("doubt", np.float32)])
        grid, claimed, doubt = blocks.grid(row, first, here.stop - here.start, room), room["claimed"], room["doubt"]
        nearest = np.empty(grid.scan_count, np.int64)
        ms1 = Ms1Block(times[here], limits[here], grid, claimed, doubt, float(mobility_tolerances[row]), nearest)
        found, highest = _trace(ms1, Bands(medians[row], highs[row]), multiplets[row], instruments[row])
        return f.describe(found, first, times[here], highest)

    return list_per_row(in_parallel(find, range(len(blocks))))


def find_labelled_features(
    cycles: Column,
    mzs: Column,
    intensities: Column,
    scans: Column,
    bands: Column,
    labels: Column,
    instrument: Column,
    mobilities: Column,
    mobility_tolerance: Column,
) -> Column:
    multiplets = [
        [Multiplet(np.array(way["shifts"], float), np.array(way["deuterium"], float)) for way in row or []]
        for row in whole(labels).to_pylist()
    ]
    if any(len(way.shifts) != len(way.deuterium) for row in multiplets for way in row):
        raise ValueError("shifts and deuterium must have one value for each channel")
    blocks = Blocks(cycles, mzs, intensities, mobilities)
    return _find(blocks, scans, bands, multiplets, instrument, floats(mobility_tolerance))


def find_features(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, shifts: Column, instrument: Column
) -> Column:
    pairs = [
        [Multiplet(np.array([0, way["shift"]], float), np.array([0, way["deuterium"]], float)) for way in row or []]
        for row in whole(shifts).to_pylist()
    ]
    return _find(Blocks(cycles, mzs, intensities), scans, bands, pairs, instrument, np.full(len(pairs), np.nan))
