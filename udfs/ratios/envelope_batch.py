"""The envelope estimator as UDFs: `fit_envelope` on given points, and `fit_peaks` on a block of centroids."""

from typing import NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, lists, starts_of, structs, whole
from isoduck.udfs.kernels import is_cached, kernel
from isoduck.udfs.ratios.cells import Cells, Instrument, level_background
from isoduck.udfs.ratios.envelope import Fits, Sightings, charges_with_signal, fit_peak
from isoduck.udfs.registry import UDFS
from isoduck.udfs.signal.blocks import Blocks
from isoduck.udfs.signal.grid import Grid, make_grid, read_window
from isoduck.udfs.threads import in_parallel

ROWS_PER_TASK = 128
DOUBT = 3.0  # log odds: a second fit within this has a chance of over 5%


class _Batch(NamedTuple):
    """All rows' lists end to end. Column i of `starts` is where row i begins in each; see the names below."""

    starts: Ints
    scans: Ints  # in the grid
    spans: Floats  # window by _SPAN; none if there are points
    times: Floats
    limits: Floats
    charges: Ints
    shares: Floats
    rivals: Floats
    point_windows: Ints
    point_scans: Ints
    heights: Floats
    errors: Floats
    seen_charges: Ints
    seen_channels: Ints
    seen_times: Floats
    leads: Floats
    is_bounded: Floats
    instruments: Floats


class _Source(NamedTuple):
    grid: Grid
    first_cycle: int


SCANS, WINDOWS, POINTS, MATCHES, CHANNELS = range(5)
_SPAN = ("mz_low", "mz_high", "mz_mean", "background")


@kernel
def _fit_rows(batch: _Batch, grid: Grid, first: int, last: int, fits: Fits, units: Floats) -> None:
    """In `fits`, profiles and windows of all rows lie end to end, and amounts and odds are by row first."""
    for row in range(first, last):
        start, end = batch.starts[:, row], batch.starts[:, row + 1]
        s, w = slice(start[SCANS], end[SCANS]), slice(start[WINDOWS], end[WINDOWS])
        m, c = slice(start[MATCHES], end[MATCHES]), slice(start[CHANNELS], end[CHANNELS])
        shape = (end[WINDOWS] - start[WINDOWS], end[SCANS] - start[SCANS])
        heights, errors, i = np.zeros(shape), np.zeros(shape), batch.instruments[row]
        cells = Cells(
            batch.times[s], batch.limits[s], batch.charges[w], batch.shares[w], heights, errors, batch.rivals[w]
        )
        for p in range(start[POINTS], end[POINTS]):
            if batch.point_windows[p] >= 0 and batch.point_scans[p] >= 0:
                cell = (batch.point_windows[p] - start[WINDOWS], batch.point_scans[p] - start[SCANS])
                heights[cell], errors[cell] = batch.heights[p], batch.errors[p]
        instrument = Instrument(i[0], i[1], i[2], i[3], i[4], i[5], i[6], i[7], i[8], i[9], i[10])
        reach = 0.0 if instrument.baseline >= 1 else 1.0  # at unit resolution a window is wide enough as it is
        for k in range(shape[0] if len(batch.spans) else 0):
            span, tolerance, blend = (
                batch.spans[start[WINDOWS] + k],
                reach * instrument.tolerance_ppm,
                reach * instrument.blend_ppm,
            )
            read_window(
                grid, batch.scans[start[SCANS]], span[0], span[1], span[2], tolerance, blend, heights[k], errors[k]
            )
            for scan in range(shape[1] if span[3] > 0 else 0):
                heights[k, scan] = max(heights[k, scan] - span[3], 0.0)
        for k in range(shape[0] if instrument.baseline >= 1 and shape[1] else 0):
            units[start[WINDOWS] + k] = level_background(cells, k)
        seen = Sightings(batch.seen_charges[m], batch.seen_channels[m], batch.seen_times[m])
        if len(batch.spans) and instrument.baseline < 1 and not batch.is_bounded[row]:
            low, high = charges_with_signal(cells, seen, instrument)
            w = slice(start[WINDOWS] + low, start[WINDOWS] + high)
            cells = Cells(
                cells.times,
                cells.limits,
                batch.charges[w],
                batch.shares[w],
                heights[low:high],
                errors[low:high],
                batch.rivals[w],
            )
        own = Fits(fits.profile[:, s], fits.amounts[row], fits.windows[:, w], fits.odds[row])
        fit_peak(cells, seen, batch.leads[c], batch.is_bounded[row] > 0, instrument, own)


def _likelier(fits: Fits, scan_rows: Ints, window_rows: Ints) -> tuple[Floats, Floats, Floats]:
    """Each row's better fit. Where the other is nearly as good, the intervals are widened to hold its ratios too."""
    rows, best = np.arange(len(fits.odds)), fits.odds.argmax(axis=1)
    amounts, other = fits.amounts[rows, best], fits.amounts[rows, 1 - best, :, :, 0]
    with np.errstate(invalid="ignore", divide="ignore"):
        is_close = np.abs(fits.odds[:, 0] - fits.odds[:, 1]) < DOUBT
        # Amounts of two peaks differ by a common factor that says nothing about ratios.
        other = (
            other
            * np.nanmax(amounts[..., 0], axis=2, initial=0, keepdims=True)
            / np.nanmax(other, axis=2, initial=0, keepdims=True)
        )
    other[~is_close] = np.nan
    amounts[..., 1], amounts[..., 2] = np.fmin(amounts[..., 1], other), np.fmax(amounts[..., 2], other)
    amounts[..., 0] = np.where(amounts[..., 1] == 0, amounts[..., 2], amounts[..., 0])
    return (
        fits.profile[best[scan_rows], np.arange(len(scan_rows))],
        amounts,
        fits.windows[best[window_rows], np.arange(len(window_rows))],
    )


def _short(values: Floats, decimals: int) -> Floats:
    """Short decimals take less than half the room in the file."""
    return values.round(decimals)


def _keys(column: Lists, *fields: str) -> Ints:
    """One sortable number for a value's row and fields."""
    key = column.owners()
    for name in fields:
        key = (key << 20) + ints(column.field(name))
    return key


def _sorted(column: Column, *fields: str) -> tuple[Lists, Ints]:
    unsorted = Lists.of(column)
    keys = _keys(unsorted, *fields)
    order = np.argsort(keys, kind="stable")
    return Lists(unsorted.starts, unsorted.values.take(order)), keys[order]


def _places(keys: Ints, wanted: Ints) -> Ints:
    """Where each wanted key stands among the sorted keys; -1 if it is not there."""
    places = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[places] == wanted, places, -1)


def fit_envelope(
    scans: Column,
    windows: Column,
    points: Column,
    matches: Column,
    leads: Column,
    is_bounded: Column,
    instrument: Column,
) -> Column:
    nothing = make_grid(np.empty(0, np.int64), np.empty(0), np.empty(0), 0)
    return _fit(_Source(nothing, 0), scans, windows, points, matches, leads, is_bounded, instrument)


def fit_peaks(
    cycles: Column, mzs: Column, intensities: Column, scans: Column, targets: Column, instrument: Column
) -> Column:
    blocks, scan, listed = (
        Blocks(cycles, mzs, intensities),
        Lists.of(scans).sorted_by("cycle"),
        Lists.of(targets).sorted_by("target_id"),
    )
    numbers, results = ints(scan.field("cycle")), []
    for row in range(len(blocks)):
        own, here = listed.values[listed.span(row)], scan.span(row)
        first, last, begin = (
            ints(own.field("first_cycle")),
            ints(own.field("last_cycle")),
            int(numbers[here].min(initial=2**31)),
        )
        count = here.stop - here.start
        if np.any(np.diff(numbers[here]) != 1) or np.any((first < begin) | (last >= begin + count) | (last < first)):
            raise ValueError("`scans` must list every scan of the block and of its targets")
        starts = starts_of(last - first + 1)
        places = np.arange(starts[-1]) + np.repeat(first - begin + here.start - starts[:-1], last - first + 1)
        fits = _fit(
            _Source(blocks.grid(row, begin, count), begin),
            lists(starts, scan.values.take(places)),
            own.field("windows"),
            None,
            own.field("matches"),
            own.field("leads"),
            own.field("is_bounded"),
            whole(instrument).take(np.full(len(own), row)),
        )
        results.append(
            structs(target_id=own.field("target_id"), **{field.name: fits.field(field.name) for field in fits.type})
        )
    return lists(listed.starts, pa.concat_arrays(results))


def _points(
    points: Column | None, rows: int, window_keys: Ints, scan_keys: Ints
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """Where each row's points start; and each point's window, scan, height and error."""
    if points is None:
        return np.zeros(rows + 1, np.int64), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0)
    point = Lists.of(points)
    windows, scans = _places(window_keys, _keys(point, "charge", "isotope")), _places(scan_keys, _keys(point, "cycle"))
    return point.starts, windows, scans, floats(point.field("intensity")), floats(point.field("error_ppm"))


def _fit(
    source: _Source,
    scans: Column,
    windows: Column,
    points: Column | None,
    matches: Column,
    leads: Column,
    is_bounded: Column,
    instrument: Column,
) -> Column:
    """The cells are the `points`, or without those, what the source has in each window."""
    scan, scan_keys = _sorted(scans, "cycle")
    window, window_keys = _sorted(windows, "charge", "isotope")
    match, _ = _sorted(matches, "charge", "channel_index")
    lead, share = Lists.of(leads), Lists.of(window.field("shares"))
    point_starts, point_windows, point_scans, heights, errors = _points(points, len(scan), window_keys, scan_keys)
    spans = np.empty((0, 4)) if points is not None else np.column_stack([floats(window.field(name)) for name in _SPAN])
    channels = np.diff(lead.starts)
    seen_charges, seen_channels = ints(match.field("charge")), ints(match.field("channel_index"))
    charges = ints(window.field("charge"))
    if np.any(np.diff(share.starts) != channels[window.owners()]) or np.any(seen_channels >= channels[match.owners()]):
        raise ValueError("shares and leads must have one value for each channel")
    if min(charges.min(initial=1), seen_charges.min(initial=1)) < 1 or seen_channels.min(initial=0) < 0:
        raise ValueError("charges count from 1, channels from 0")
    shares = np.zeros((len(charges), channels.max(initial=1)))
    shares[share.owners(), np.arange(len(share.values)) - share.starts[share.owners()]] = floats(share.values)
    batch = _Batch(
        np.array([scan.starts, window.starts, point_starts, match.starts, lead.starts]),
        ints(scan.field("cycle")) - source.first_cycle,
        spans,
        floats(scan.field("rt")),
        floats(scan.field("detection_limit")),
        charges,
        shares,
        np.nan_to_num(np.column_stack([floats(window.field(name)) for name in ("rival_height", "rival_rt")])),
        point_windows,
        point_scans,
        heights,
        errors,
        seen_charges,
        seen_channels,
        floats(match.field("rt")),
        floats(lead.values),
        np.nan_to_num(floats(whole(is_bounded).cast("double"))),
        np.column_stack([floats(pc.struct_field(whole(instrument), name)) for name in Instrument._fields]),
    )
    rows, most_charges = len(scan), max(charges.max(initial=1), seen_charges.max(initial=1))
    fits, units = (
        Fits(
            np.zeros((2, len(batch.times))),
            np.full((rows, 2, most_charges + 1, shares.shape[1], 3), np.nan),
            np.full((2, len(charges), 5), np.nan),
            np.full((rows, 2), -np.inf),
        ),
        np.ones(len(charges)),
    )
    in_parallel(
        lambda first: _fit_rows(batch, source.grid, first, min(first + ROWS_PER_TASK, rows), fits, units),
        range(0, rows, ROWS_PER_TASK),
    )
    profiles, amounts, fitted = _likelier(fits, scan.owners(), window.owners())
    fitted[:, :2] *= units[:, None]
    in_peak, measured, in_fit = profiles > 0, np.nonzero(amounts[..., 0] > 0), fitted[:, 1] > 0
    intensity, low, high = amounts[measured].T

    def by_row(owners: Ints, **fields: object) -> Column:
        return lists(starts_of(np.bincount(owners, minlength=rows)), structs(**fields))

    return structs(
        profile=by_row(scan.owners()[in_peak], rt=batch.times[in_peak], height=_short(profiles[in_peak], 4)),
        amounts=by_row(
            measured[0], charge=measured[1], channel_index=measured[2], intensity=intensity, low=low, high=high
        ),
        windows=by_row(
            window.owners()[in_fit],
            charge=charges[in_fit],
            isotope=ints(window.field("isotope"))[in_fit],
            observed=fitted[in_fit, 0],
            predicted=fitted[in_fit, 1],
            error_ppm=_short(fitted[in_fit, 2], 2),
            delay=_short(fitted[in_fit, 3], 2),
            clean=_short(fitted[in_fit, 4], 3),
        ),
    )


def is_warm() -> bool:
    return is_cached(_fit_rows)


def warm_up() -> None:
    """Compile the kernel by fitting nothing."""
    [udf] = (udf for udf in UDFS if udf.name == "fit_envelope")
    with duckdb.connect() as scratch:
        nothing = scratch.sql("select " + ", ".join(f"null::{kind}" for kind in udf.parameters.values()))
        fit_envelope(*nothing.to_arrow_table().columns)
