"""Many targets of the envelope estimator, from Arrow columns to flat arrays and back.

The lists of all rows lie end to end, and `starts` says where each row's begin.
"""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Floats, Ints, Lists, floats, ints, lists, owners_of, starts_of, structs, whole
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.ratios.fits import CLEAN, DELAY, ERROR_PPM, OBSERVED, PREDICTED, Fit
from isoduck.udfs.ratios.intervals import ESTIMATE
from isoduck.udfs.ratios.psms import Psms
from isoduck.udfs.signal.blocks import gates_of

MZ_LOW, MZ_HIGH, MZ_MEAN, BACKGROUND, MOBILITY_LOW, MOBILITY_HIGH = range(6)


class Scans(NamedTuple):
    starts: Ints
    cycles: Ints
    times: Floats
    limits: Floats


class Windows(NamedTuple):
    starts: Ints
    charges: Ints
    isotopes: Ints
    shares: Floats
    interference: Floats
    extraction: Floats  # window by MZ_LOW, MZ_HIGH and so on; empty if the XICs are given as points


class Points(NamedTuple):
    starts: Ints
    windows: Ints  # places among those of all rows; -1 if the row does not list it
    scans: Ints  # likewise
    heights: Floats
    errors: Floats


class Batch(NamedTuple):
    scans: Scans
    windows: Windows
    points: Points
    psm_starts: Ints
    psms: Psms
    lead_starts: Ints
    leads: Floats
    is_bounded: Floats
    instruments: Floats  # row by field of `Instrument`


def read_batch(
    scans: Column,
    windows: Column,
    points: Column | None,
    psms: Column,
    leads: Column,
    is_bounded: Column,
    instrument: Column,
) -> Batch:
    """Without `points`, the windows must say where to extract their XICs."""
    scan, scan_keys = _sorted(scans, "cycle")
    window, window_keys = _sorted(windows, "charge", "isotope")
    psm, _ = _sorted(psms, "charge", "channel_index")
    lead = Lists.of(leads)
    channel_counts = np.diff(lead.starts)
    _check_charges_and_channels(window, psm, channel_counts)
    return Batch(
        scans=Scans(
            scan.starts, ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
        ),
        windows=_read_windows(window, int(channel_counts.max(initial=1)), is_extracted=points is None),
        points=_read_points(points, len(scan), window_keys, scan_keys),
        psm_starts=psm.starts,
        psms=Psms(ints(psm.field("charge")), ints(psm.field("channel_index")), floats(psm.field("rt"))),
        lead_starts=lead.starts,
        leads=floats(lead.values),
        is_bounded=np.nan_to_num(floats(whole(is_bounded).cast("double"))),
        instruments=np.column_stack([floats(pc.struct_field(whole(instrument), name)) for name in Instrument._fields]),
    )


def _check_charges_and_channels(window: Lists, psm: Lists, channel_counts: Ints) -> None:
    """The kernel uses them as indices, unchecked."""
    share_counts, channels = np.diff(Lists.of(window.field("shares")).starts), ints(psm.field("channel_index"))
    if np.any(share_counts != channel_counts[window.owners()]) or np.any(channels >= channel_counts[psm.owners()]):
        raise ValueError("shares and leads must have one value for each channel")
    if np.any(ints(window.field("charge")) < 1) or np.any(ints(psm.field("charge")) < 1) or np.any(channels < 0):
        raise ValueError("charges count from 1, channels from 0")


def _read_windows(window: Lists, channel_count: int, is_extracted: bool) -> Windows:
    def table(*names: str) -> Floats:
        return np.column_stack([floats(window.field(name)) for name in names])

    extraction = np.empty((0, MOBILITY_HIGH + 1))
    if is_extracted:
        extraction = np.column_stack([table("mz_low", "mz_high", "mz_mean", "background"), gates_of(window.values)])
    return Windows(
        starts=window.starts,
        charges=ints(window.field("charge")),
        isotopes=ints(window.field("isotope")),
        shares=Lists.of(window.field("shares")).padded(channel_count),
        interference=np.nan_to_num(table("rival_height", "rival_rt")),
        extraction=extraction,
    )


def _read_points(points: Column | None, rows: int, window_keys: Ints, scan_keys: Ints) -> Points:
    if points is None:
        no_places, no_values = np.empty(0, np.int64), np.empty(0)
        return Points(np.zeros(rows + 1, np.int64), no_places, no_places, no_values, no_values)
    point = Lists.of(points)
    return Points(
        starts=point.starts,
        windows=_places(window_keys, _keys(point, "charge", "isotope")),
        scans=_places(scan_keys, _keys(point, "cycle")),
        heights=floats(point.field("intensity")),
        errors=floats(point.field("error_ppm")),
    )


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


def fit_column(batch: Batch, fit: Fit) -> Column:
    """The fits as SQL receives them. Short decimals take less than half the room in the file."""

    def by_row(owners: Ints, **fields: object) -> Column:
        return lists(starts_of(np.bincount(owners, minlength=len(fit.amounts))), structs(**fields))

    in_peak, in_fit = fit.profile > 0, fit.windows[:, PREDICTED] > 0
    row, charge, channel = np.nonzero(fit.amounts[..., ESTIMATE] > 0)
    intensity, low, high = fit.amounts[row, charge, channel].T
    return structs(
        profile=by_row(
            owners_of(batch.scans.starts)[in_peak], rt=batch.scans.times[in_peak], height=fit.profile[in_peak].round(4)
        ),
        amounts=by_row(row, charge=charge, channel_index=channel, intensity=intensity, low=low, high=high),
        windows=by_row(
            owners_of(batch.windows.starts)[in_fit],
            charge=batch.windows.charges[in_fit],
            isotope=batch.windows.isotopes[in_fit],
            observed=fit.windows[in_fit, OBSERVED],
            predicted=fit.windows[in_fit, PREDICTED],
            error_ppm=fit.windows[in_fit, ERROR_PPM].round(2),
            delay=fit.windows[in_fit, DELAY].round(2),
            clean=fit.windows[in_fit, CLEAN].round(3),
        ),
    )
