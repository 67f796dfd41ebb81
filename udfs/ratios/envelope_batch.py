"""The envelope estimator as UDFs: `fit_envelope` on given points, and `fit_peaks` on a block of centroids.

For each target:
1. Its cells are filled, from the points or from the centroids.
2. At unit resolution each window's background is taken off. Otherwise, charges without signal are not fitted.
3. The peak is fitted (envelope.py).
"""

import numpy as np
import pyarrow as pa

from isoduck.udfs import warming
from isoduck.udfs.arrays import Column, Floats, Ints, Lists, ints, lists, owners_of, starts_of, structs, whole
from isoduck.udfs.kernels import borrowed, is_cached, kernel, lean
from isoduck.udfs.ratios.batch import (
    BACKGROUND,
    MOBILITY_HIGH,
    MOBILITY_LOW,
    MZ_HIGH,
    MZ_LOW,
    MZ_MEAN,
    Batch,
    Points,
    fit_column,
    read_batch,
)
from isoduck.udfs.ratios.cells import Cells, Instrument, level_background
from isoduck.udfs.ratios.envelope import fit_peak
from isoduck.udfs.ratios.fits import OBSERVED, PREDICTED, Fits, empty_fits, likelier
from isoduck.udfs.ratios.psms import Psms, charges_with_signal
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.signal.grid import Grid, expect_look_up, make_grid, read_window
from isoduck.udfs.threads import in_parallel

ROWS_PER_TASK = 128


def fit_envelope(
    scans: Column,
    windows: Column,
    points: Column,
    matches: Column,
    leads: Column,
    is_bounded: Column,
    instrument: Column,
) -> Column:
    no_centroids = make_grid(np.empty(0, np.int64), np.empty(0), np.empty(0), 0)
    return _fit(read_batch(scans, windows, points, matches, leads, is_bounded, instrument), no_centroids, 0)


def fit_peaks(
    cycles: Column,
    mzs: Column,
    intensities: Column,
    scans: Column,
    targets: Column,
    instrument: Column,
    mobilities: Column | None = None,
) -> Column:
    blocks = Blocks(cycles, mzs, intensities, mobilities)
    scan, target = Lists.of(scans).sorted_by("cycle"), Lists.of(targets).sorted_by("target_id")
    results = []
    for row in range(len(blocks)):
        block_scans, block_targets = scan.values[scan.span(row)], target.values[target.span(row)]
        first_cycle = int(ints(block_scans.field("cycle")).min(initial=2**31))
        target_scans = _scans_by_target(block_scans, block_targets, first_cycle)
        grid = blocks.grid(row, first_cycle, len(block_scans))
        batch = read_batch(
            scans=target_scans,
            windows=block_targets.field("windows"),
            points=None,
            psms=block_targets.field("matches"),
            leads=block_targets.field("leads"),
            is_bounded=block_targets.field("is_bounded"),
            instrument=whole(instrument).take(np.full(len(block_targets), row)),
        )
        fits = _fit(batch, grid, first_cycle)
        fields = {field.name: fits.field(field.name) for field in fits.type}
        results.append(structs(target_id=block_targets.field("target_id"), **fields))
    return lists(target.starts, pa.concat_arrays(results))


def _scans_by_target(scans: Column, targets: Column, first_cycle: int) -> Column:
    """For each target of a block, the list of scans from its first cycle to its last."""
    first, last = (ints(targets.field(name)) - first_cycle for name in ("first_cycle", "last_cycle"))
    has_gaps = np.any(np.diff(ints(scans.field("cycle"))) != 1)
    if has_gaps or np.any((first < 0) | (last >= len(scans)) | (last < first)):
        raise ValueError("`scans` must list every scan of the block and of its targets")
    starts = starts_of(last - first + 1)
    return lists(starts, scans.take(np.arange(starts[-1]) + np.repeat(first - starts[:-1], last - first + 1)))


def _fit(batch: Batch, grid: Grid, first_cycle: int) -> Column:
    scans, windows, rows = batch.scans, batch.windows, len(batch.is_bounded)
    top_charge = max(windows.charges.max(initial=1), batch.psms.charges.max(initial=1))
    fits = empty_fits(rows, len(scans.times), len(windows.charges), top_charge, windows.shares.shape[1])
    units = np.ones(len(windows.charges))  # of each window's heights; see `level_background`
    in_parallel(
        lambda first: _fit_rows(
            batch, grid.with_own_gate(), first_cycle, first, min(first + ROWS_PER_TASK, rows), fits, units
        ),
        range(0, rows, ROWS_PER_TASK),
    )
    fit = likelier(fits, owners_of(scans.starts), owners_of(windows.starts))
    fit.windows[:, OBSERVED] *= units
    fit.windows[:, PREDICTED] *= units
    return fit_column(batch, fit)


@kernel
def _fit_rows(batch: Batch, grid: Grid, first_cycle: int, first: int, end: int, fits: Fits, units: Floats) -> None:
    batch, grid, fits = borrowed((batch, grid, fits))
    scans, windows, points, psm_starts, all_psms, lead_starts, leads, is_bounded, instruments = batch
    is_extracted = len(windows.extraction) > 0
    for row in range(first, end):
        s, w, p = _span(scans.starts, row), _span(windows.starts, row), _span(psm_starts, row)
        instrument = _instrument(instruments[row])
        psms = Psms(all_psms.charges[p], all_psms.channels[p], all_psms.times[p])
        times, limits, shape = scans.times[s], scans.limits[s], (w.stop - w.start, s.stop - s.start)
        heights, errors = np.zeros(shape), np.zeros(shape)
        cells = Cells(times, limits, windows.charges[w], windows.shares[w], heights, errors, windows.interference[w])
        if is_extracted:
            _extract_xics(grid, scans.cycles[s.start] - first_cycle, windows.extraction[w], instrument, heights, errors)
        else:
            _place_points(points, row, w.start, s.start, heights, errors)

        if instrument.baseline >= 1 and len(times):
            for k in range(len(heights)):
                units[w.start + k] = level_background(cells, k)
        elif instrument.baseline < 1 and is_extracted and not is_bounded[row]:
            low, high = charges_with_signal(cells, psms, instrument)
            w, heights, errors = slice(w.start + low, w.start + high), heights[low:high], errors[low:high]

        cells = Cells(times, limits, windows.charges[w], windows.shares[w], heights, errors, windows.interference[w])
        row_fits = Fits(fits.profile[:, s], fits.amounts[row], fits.windows[:, w], fits.odds[row])
        fit_peak(cells, psms, leads[_span(lead_starts, row)], is_bounded[row] > 0, instrument, row_fits)


@lean
def _span(starts: Ints, row: int) -> slice:
    return slice(starts[row], starts[row + 1])


@lean
def _instrument(row: Floats) -> Instrument:
    """Numba cannot spread an array over the arguments of a call."""
    return Instrument(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10])


@lean
def _extract_xics(
    grid: Grid, first_scan: int, extraction: Floats, instrument: Instrument, heights: Floats, errors: Floats
) -> None:
    widening = 0.0 if instrument.baseline >= 1 else 1.0  # at unit resolution a window is wide enough as it is
    tolerance, blend = widening * instrument.tolerance_ppm, widening * instrument.blend_ppm
    for w in range(len(heights)):
        expect_look_up(grid, first_scan, extraction[w, MZ_LOW])
    for w in range(len(heights)):
        low, high, mean = extraction[w, MZ_LOW], extraction[w, MZ_HIGH], extraction[w, MZ_MEAN]
        grid.gate[0], grid.gate[1] = extraction[w, MOBILITY_LOW], extraction[w, MOBILITY_HIGH]
        read_window(grid, first_scan, low, high, mean, tolerance, blend, heights[w], errors[w])
        if extraction[w, BACKGROUND] > 0:
            for s in range(heights.shape[1]):
                heights[w, s] = max(heights[w, s] - extraction[w, BACKGROUND], 0.0)


@lean
def _place_points(
    points: Points, row: int, first_window: int, first_scan: int, heights: Floats, errors: Floats
) -> None:
    for p in range(points.starts[row], points.starts[row + 1]):
        if points.windows[p] >= 0 and points.scans[p] >= 0:
            cell = (points.windows[p] - first_window, points.scans[p] - first_scan)
            heights[cell], errors[cell] = points.heights[p], points.errors[p]


def is_warm() -> bool:
    return is_cached(_fit_rows)


def warm_up() -> None:
    """Compile the kernel by fitting nothing."""
    warming.warm_up(next(slow for slow in warming.SLOW_KERNELS if slow.name == "_fit_rows"))
