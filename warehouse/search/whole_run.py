"""The search of one run, from its spectra to rows of `matches`. It opens no warehouse."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from isoduck.udfs.aliases import earlier_keywords
from isoduck.udfs.arrays import Ints
from isoduck.warehouse.pipeline.resources import Resources
from isoduck.warehouse.search import alternatives, engine, first_pass
from isoduck.warehouse.search.candidates import Budget, Candidates, q_values, search
from isoduck.warehouse.search.jobs import Result, SearchJob
from isoduck.warehouse.search.rescoring import FDR, rescore
from isoduck.warehouse.search.space import (
    SAME_SHIFT,
    Entry,
    Shift,
    protein_count,
    split_into_chains,
    with_decoys_or_without,
    write_peptide,
)
from isoduck.warehouse.search.spectra import Spectra

ISOTOPES = -1, 3
HITS, UNIT_RESOLUTION_HITS = 3, 10  # the hyperscore ranks an ion trap's spectra poorly, so more are looked at again
INDEX_SHARE, PEAK_BYTES, OTHER_BYTES = 0.8, 70, 5e8  # of the memory; the rest is for spectra and the interpreter
LEAST_INDEX_BYTES = 2e8
LEAST_PSMS, LEAST_SHARE = 10, 0.1  # fewer than both can be chance
FIRST_PASS_SHARE = 0.1  # of the time


@earlier_keywords(order="job")
def search_run(job: SearchJob, resources: Resources, progress: Callable[[float], None]) -> Result:
    started, space = time.perf_counter(), job.space
    spectra = Spectra.read(job.headers, job.centroids).without_jumps()
    proteins = (Entry(**row) for row in parquet.read_table(job.proteins).to_pylist())
    entries = with_decoys_or_without(split_into_chains(proteins, space.enzyme))
    room = max(INDEX_SHARE * resources.memory - OTHER_BYTES - PEAK_BYTES * len(spectra.mz), LEAST_INDEX_BYTES)
    budget = partial(Budget, resources.threads, room)

    sample = spectra.strongest(first_pass.SAMPLE_SPECTRA)
    calibration = first_pass.calibrate(sample, entries, space, budget(lambda share: progress(FIRST_PASS_SHARE * share)))
    notes = alternatives.advice(sample, entries, space, calibration, budget(lambda share: None))

    spectra = calibration.applied_to(spectra)
    variants = [space.shifts(channel) for channel in space.channels]
    most = UNIT_RESOLUTION_HITS if calibration.is_unit_resolution else HITS
    trial = (
        spectra.for_engine(calibration.is_unit_resolution),
        engine.Windows(calibration.precursor, calibration.fragment, ISOTOPES, most),
    )
    rest = budget(lambda share: progress(FIRST_PASS_SHARE + (1 - FIRST_PASS_SHARE) * share))
    [hits] = search(entries, space, variants, [trial], rest)
    del trial

    candidates = Candidates(_with_modification_counts(hits, variants), spectra, calibration.fragment)
    score, score_name = rescore(candidates)
    best, passing = candidates.best(score), len(candidates.confident(score, FDR))
    matches = _matches(candidates, best, job, variants) | {"score": score[best]}
    if passing < min(LEAST_PSMS, LEAST_SHARE * len(spectra)):
        # The few targets above the best decoy would pass at any FDR.
        matches["engine_q"] = q_values(score[best], candidates.is_decoy[best], extra_decoys=1)
        notes.append(_likely_faults(spectra, entries, has_advice=bool(notes)))
    elif not candidates.is_decoy[best].any():
        matches["engine_q"] = np.zeros(len(best))  # without it, the list would count as one that was never filtered
    facts = {
        "engine": engine.name(),
        "spectra": len(spectra),
        "proteins": protein_count(entries),
        "decoys": "fasta" if any(entry.is_decoy for entry in entries) else "reversed",
        "first_pass_psms": calibration.psms,
        "precursor_offset_ppm": calibration.precursor_offset_ppm,
        "precursor_tolerance_ppm": calibration.precursor.ppm,
        "fragment_offset_ppm": calibration.fragment_offset_ppm,
        "fragment_tolerance": calibration.fragment.mz or calibration.fragment.ppm,
        "fragment_unit": "m/z" if calibration.is_unit_resolution else "ppm",
        "score_name": score_name,
        "seconds": time.perf_counter() - started,
    }
    return Result(pa.table(matches), facts, notes)


def _with_modification_counts(hits: Any, variants: Sequence[Sequence[Shift]]) -> Any:
    """The hits with one more column: how many variable modifications each has."""
    masses, counts = np.array(pc.list_flatten(hits["masses"])), np.zeros(len(hits))
    owners = np.repeat(np.arange(len(hits)), np.array(pc.list_value_length(hits["masses"]), np.int64))
    variant = np.array(pc.list_element(hits["variants"], 0), np.int64)[owners]
    for number, shifts in enumerate(variants):
        for mass in {shift.mass for shift in shifts if shift.is_variable}:
            counts += np.bincount(owners[(variant == number) & (np.abs(masses - mass) < SAME_SHIFT)], None, len(hits))
    return hits.append_column("modifications", pa.array(counts))


def _matches(candidates: Candidates, rows: Ints, job: SearchJob, variants: Sequence[Sequence[Shift]]) -> dict[str, Any]:
    hits, headers = candidates.hits.take(rows), candidates.spectra.headers.take(candidates.spectrum[rows])
    numbers = pc.list_element(hits["variants"], 0).to_pylist()
    spelled = zip(hits["sequence"].to_pylist(), hits["masses"].to_pylist(), numbers, strict=True)
    names = [None if channel.reporter_mz else channel.name for channel in job.space.channels]
    return {
        **{name: headers[name] for name in ("scan", "native_id", "rt")},
        **{name: hits[name] for name in ("proteins", "is_decoy")},
        "match_number": np.arange(1, len(rows) + 1),
        "charge": candidates.charge[rows],
        "peptide": pa.array([write_peptide(text, masses, variants[i]) for text, masses, i in spelled], pa.string()),
        "channel": pa.array([names[number] for number in numbers], pa.string()),
        "mass": candidates.mass[rows],
        "precursor_mass": candidates.precursor_mass[rows],
    }


def _likely_faults(spectra: Spectra, entries: Sequence[Entry], has_advice: bool) -> str:
    """What to tell the user when a search has found next to nothing."""
    peaks, said = np.median(np.diff(spectra.starts)), f"The search identified next to none of {len(spectra):,} spectra"
    if has_advice:
        return f"{said}, most likely because of the label or the alkylation."
    if peaks < 15:
        return f"{said}. They hold a median of {peaks:g} peaks: the run may be a blank, or the converter cut them down."
    return (
        f"{said}. Check that the FASTA ({protein_count(entries):,} entries) is of the sample's organism, and then "
        "--enzyme, --label and --fixed-mod. Only b and y ions are sought, so ETD spectra find nothing."
    )
