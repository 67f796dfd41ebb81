"""The `find_features` UDF: blocks of survey scans in, isotope clusters out."""

from typing import Any

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats, Lists, floats, ints, lists, starts_of, structs, whole
from isoduck.udfs.clustering import traced
from isoduck.udfs.clustering.bands import read_bands
from isoduck.udfs.clustering.probes import Survey
from isoduck.udfs.kernels import in_parallel
from isoduck.udfs.ratios.cells import Instrument
from isoduck.udfs.signal.blocks import Block, Blocks

SEED_LEVEL = 1.8  # detection limits
REACH = 3.0  # peak widths that a trace may extend to each side


def _trace_block(block: Block, first: int, times: Floats, limits: Floats, bands: Floats, highs: Floats, shifts: Floats, instrument: Instrument) -> traced.Found:
    scans = block.cycles - first
    if len(scans) and not (scans[0] >= 0 and scans[-1] < len(times)):
        raise ValueError("`scans` must list every scan of the block")
    lowest = int(block.mz.min(initial=1e9)) if len(scans) else 0
    columns = int(block.mz.max(initial=0)) - lowest + 2
    counts = np.bincount(scans * columns + (block.mz.astype(np.int64) - lowest), minlength=len(times) * columns)
    index = starts_of(counts)[:-1].reshape(len(times), columns)
    survey = Survey(times, limits, index, lowest, block.mz, block.intensity, *np.zeros((2, len(scans))))
    seeds = np.flatnonzero(block.intensity >= SEED_LEVEL * limits[scans])
    seeds = seeds[np.argsort(-block.intensity[seeds].astype(np.float32))]
    cycle = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    reach = int(np.clip(REACH * instrument.peak_width / max(cycle, 1e-3), 3, 400))
    room = len(seeds) // 2 + 1  # untouched pages of zeros cost nothing
    shapes = [(traced.FACTS,), (5, traced.SLOTS), (2 * reach + 1,), (2 * reach + 1,)]
    found = traced.Found(*(np.zeros((room, *shape)) for shape in shapes))
    count = traced.trace_features(survey, seeds, scans[seeds], bands, highs, shifts, instrument, found)
    kept = np.flatnonzero(found.facts[:count, traced.AMOUNT] > 0)
    return traced.Found(*(array[kept] for array in found))


def _describe(found: traced.Found, first_cycle: int, times: Floats) -> Any:
    facts, (net, raw, variance, clean, model) = found.facts.T, found.isotopes.transpose(1, 0, 2)
    first, length = facts[traced.FIRST].astype(np.int64), facts[traced.LENGTH].astype(np.int64)
    inside = np.arange(found.elution.shape[1]) < length[:, None]
    scan = np.minimum(first[:, None] + np.arange(inside.shape[1]), len(times) - 1)
    steps = np.gradient(times) if len(times) > 1 else np.ones(1)
    top = np.where(inside, np.maximum(found.elution + found.smooth - 0.6, 0), 0) ** 2 * steps[scan] + 1e-12 * inside
    observed, expected = net[:, traced.BELOW :], model[:, traced.BELOW :]
    with np.errstate(invalid="ignore"):
        dot = (observed * expected).sum(1) / np.linalg.norm(observed, axis=1) / np.linalg.norm(expected, axis=1)
    listed = net > 0
    slot = np.nonzero(listed)[1] - traced.BELOW
    mono = np.where(clean[:, traced.BELOW] > 0.5, observed[:, 0], expected[:, 0])
    return structs(
        mz=facts[traced.MZ].copy(),
        mz_sd_ppm=np.sqrt(facts[traced.MZ_VARIANCE]),
        charge=facts[traced.CHARGE].astype(np.int16),
        rt=(top * times[scan]).sum(1) / top.sum(1),
        apex_cycle=facts[traced.APEX].astype(np.int32) + first_cycle,
        first_cycle=first + first_cycle,
        intensity=expected.sum(1) * (found.elution * steps[scan]).sum(1),
        height=mono,
        evidence=facts[traced.ODDS].copy(),
        charge_quality=facts[traced.MARGIN] / np.log(10),
        dot_product=dot,
        elution=lists(starts_of(length), found.elution[inside].astype(np.float32)),
        isotopes=lists(
            starts_of(listed.sum(1)),
            structs(isotope=slot, height=net[listed], raw_height=raw[listed], sd=np.sqrt(variance[listed]), clean=clean[listed]),
        ),
    )


def find_features(cycles: Column, mzs: Column, intensities: Column, scans: Column, bands: Column, shifts: Column, instrument: Column) -> Column:
    blocks, scan = Blocks(cycles, mzs, intensities), Lists.of(scans).sorted_by("cycle")
    numbers, times, limits = ints(scan.field("cycle")), floats(scan.field("rt")), floats(scan.field("detection_limit"))
    medians, instruments = read_bands(bands, "median"), [Instrument(**row) for row in whole(instrument).to_pylist()]

    highs, offsets = read_bands(bands, "high"), Lists.of(shifts)
    hints = floats(offsets.values)

    def find(row: int) -> Any:
        here = scan.span(row)
        first = int(numbers[here][0])
        return _describe(_trace_block(blocks[row], first, times[here], limits[here], medians[row], highs[row], hints[offsets.span(row)], instruments[row]), first, times[here])

    found = in_parallel(find, range(len(blocks)))
    return lists(starts_of(np.array([len(features) for features in found])), pa.concat_arrays(found))
