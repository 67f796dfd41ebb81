"""What an instrument records of a sample, and what a search engine makes of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Floats, Ints
from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.envelopes import Peptides, Purity, bins_for, envelopes
from isoduck.udfs.chemistry.formulas import PROTON
from isoduck.udfs.chemistry.labels import Channel, parse_label
from isoduck.udfs.chemistry.masses import CARBAMIDOMETHYL
from isoduck.warehouse.demo.sample import CHARGES, Sample

DETECTION_LIMIT = 1000.0
LOSSLESS_HEIGHT = 100.0
HUMP_DELAY, HUMP_HEIGHT = 4.0, 0.8  # in `peak_sd`; and of the first
SULPHUR_SPREAD = 0.004  # Da
TAIL_BELLS = 4
LOBE_DISTANCES = (2.2, 3.2)  # peak widths between which a lobe lies


@dataclass(frozen=True)
class Method:
    """How a run is made. Heights are in detection limits."""

    label: str = "silac-k8r10"
    purity: Purity = field(default_factory=lambda: Purity(0.99))
    deuterium_shift: float = 0.0  # seconds earlier, per atom
    seconds: float = 480
    cycle: float = 1.2
    peak_sd: float = 3.5  # of the rising flank; the falling one is a third wider
    delay: float = 0.0  # the gradient runs up to this much later, most in its middle
    offset_ppm: float = 4.0
    scatter_ppm: float = 1.0
    resolution: float = 50_000
    noise_peaks: int = 150
    identified: float = 0.7
    weak_loss: float = 0.0  # log2 of the loss at the detection limit; it fades out toward LOSSLESS_HEIGHT
    full_scale: float = np.inf  # the height that a saturating detector cannot read beyond
    sulphur_loss: float = 0.0  # the share that an isotope peak loses if 34S widens its fine structure
    side_lobes: float = 0.0  # the height of ringing on each side of a peak, as a share of it
    second_hump: float = 0.0  # the share of peptides that elute a second, lower time right after
    spray_scatter: float = 0.05  # from scan to scan, alike for all ions
    ion_scatter: float = 0.03  # and for each on its own
    overload: float = 0.0  # how high the long tail of a strong peak starts, as a share of it
    mass_jumps: tuple[tuple[float, float], ...] = ()  # at which second the mass error changes, and by how many ppm
    reporter_shifts: float | tuple[float, ...] = 0.0  # m/z above the kit's, of all reporters or of each
    empty_channels: tuple[str, ...] = ()  # that hold no sample

    def jump_at(self, rt: float) -> float:
        return sum(ppm for seconds, ppm in self.mass_jumps if seconds <= rt)


class Scan(NamedTuple):
    rt: float
    mz: Floats
    intensity: Floats
    isolation: tuple[float, float] | None = None  # centre and half width; None for an MS1 scan


class Hit(NamedTuple):
    rt: float
    sequence: str
    shifts: dict[int, float]  # by position; 0 is the N-terminus
    charge: int
    mass: float
    protein: str
    expect: float
    reporters: Floats | None = None  # their heights, under an isobaric label


class Ions(NamedTuple):
    mz: Floats
    height: Floats
    apex: Floats


def _cysteine_shift(method: Method) -> float:
    return 0.0 if parse_label(method.label).is_reagent_site("C") else CARBAMIDOMETHYL


def bare_peptides(sequences: list[str], method: Method) -> Peptides:
    written = [s.replace("C", "C[Carbamidomethyl]") if _cysteine_shift(method) else s for s in sequences]
    return Peptides.of(pa.array([recognise(text, None, None, None)["form"] for text in written]))


def apex_times(sample: Sample, method: Method, channel: Channel) -> Floats:
    atoms = [
        sum(t.composition.get("2H", 0) * f"n{s}c".count(site) for site, t in channel.tags.items())
        for s in sample.sequences
    ]
    light = 40 + sample.elution * (method.seconds - 80) + method.delay * (0.4 + 0.6 * np.sin(np.pi * sample.elution))
    return np.asarray(light - method.deuterium_shift * np.array(atoms))


def _elutions(load: Floats, method: Method) -> list[tuple[float, Floats]]:
    """The bells that make up each peptide's peak: their delay, and their height by peptide."""
    has_hump = np.arange(len(load)) * method.second_hump % 1 > 1 - method.second_hump - 1e-9
    tail = method.overload * np.clip(np.log(load / np.median(load)) / np.log(10), 0, 1)
    bells = [(0.0, np.ones(len(load))), (HUMP_DELAY * method.peak_sd, HUMP_HEIGHT * has_hump)]
    return bells + [(2 * k * method.peak_sd, tail / k) for k in range(1, TAIL_BELLS + 1)]


def ms1_ions(sample: Sample, amounts: Floats, method: Method) -> Ions:
    """`amounts` is peptide by channel."""
    label, peptides, parts = parse_label(method.label), bare_peptides(sample.sequences, method), []
    elutions = _elutions(amounts.sum(axis=1) * sample.response.sum(axis=1), method)
    for index, channel in enumerate(label.channels):
        purity = method.purity if index else Purity()
        mass, share, spread = envelopes(peptides, channel, purity, bins_for(peptides, label))
        share = share * (1 - method.sulphur_loss * (spread > SULPHUR_SPREAD))
        apex = apex_times(sample, method, channel)
        for column, charge in enumerate(CHARGES):
            height = share * (amounts[:, index] * sample.response[:, column])[:, None]
            kept = height > 0.3
            owner, mz = np.nonzero(kept)[0], mass[kept] / charge + PROTON
            for delay, shares in elutions:
                there = shares[owner] > 0
                parts.append((mz[there], (height[kept] * shares[owner])[there], apex[owner][there] + delay))
    return Ions(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def record(ions: Ions, rt: float, method: Method, rng: np.random.Generator) -> Scan:
    lag = (rt - ions.apex) / np.where(rt > ions.apex, method.peak_sd * 4 / 3, method.peak_sd)
    near = np.abs(lag) < 4.5
    height = ions.height[near] * np.exp(-(lag[near] ** 2) / 2) * max(rng.normal(1, method.spray_scatter), 0.1)
    height = np.maximum(rng.normal(height, np.sqrt(0.05 * height + (method.ion_scatter * height) ** 2)), 1e-9)
    mz = np.append(ions.mz[near], rng.uniform(300, 1500, method.noise_peaks))
    height = np.append(height, 0.8 + rng.exponential(0.6, method.noise_peaks))
    order = np.argsort(mz)
    peak: Ints = _unresolved_groups(mz[order], method.resolution)
    total = np.bincount(peak, height[order]).astype(np.float64)
    mz = np.bincount(peak, (mz * height)[order]) / total
    mz, total = _with_side_lobes(mz, recorded_height(total, method), method, rng)
    mz *= 1 + rng.normal(method.offset_ppm + method.jump_at(rt), method.scatter_ppm * np.sqrt(1 + 4 / total)) * 1e-6
    kept = (total >= 1) & (mz > 300) & (mz < 1500)
    order = np.argsort(mz[kept])
    return Scan(rt, mz[kept][order], np.asarray(total[kept][order] * DETECTION_LIMIT, float))


def recorded_height(height: Floats, method: Method) -> Floats:
    """Weak peaks lose height, as in an Orbitrap's noise filter, and strong ones level off, as with dead time."""
    weakness = np.clip(1 - np.log(height) / np.log(LOSSLESS_HEIGHT), 0, 1)
    height = height * 2 ** (-method.weak_loss * weakness)
    return np.asarray(
        height if np.isinf(method.full_scale) else -method.full_scale * np.expm1(-height / method.full_scale)
    )


def _with_side_lobes(mz: Floats, height: Floats, method: Method, rng: np.random.Generator) -> tuple[Floats, Floats]:
    if not method.side_lobes:
        return mz, height
    sides = np.array([[-1], [1]]) * rng.uniform(*LOBE_DISTANCES, (2, len(mz)))
    lobes = method.side_lobes * height * rng.uniform(0.5, 1, (2, len(mz)))
    return np.append(mz, mz * (1 + sides / method.resolution)), np.append(height, lobes)


def _unresolved_groups(mz: Floats, resolution: float) -> Ints:
    """Close neighbours merge, but no group grows beyond two peak widths."""
    apart = np.diff(np.log(mz), prepend=-np.inf) * resolution > 1
    first = np.maximum.accumulate(np.where(apart, np.arange(len(mz)), 0))
    piece = np.log(mz / mz[first]) * resolution // 1.5
    return np.asarray(np.cumsum(apart | (np.diff(piece, prepend=0) != 0)) - 1)


def search(sample: Sample, amounts: Floats, method: Method, rng: np.random.Generator) -> list[Hit]:
    """Strong ions are identified. One in twelve gets a wrong, poorly scored PSM, half of them decoys."""
    hits, names, bare = [], list(sample.proteins), bare_peptides(sample.sequences, method).mass
    channels = parse_label(method.label).channels
    is_isobaric = channels[0].reporter_mz is not None
    for index, channel in enumerate(channels[:1] if is_isobaric else channels):
        amount = amounts.sum(axis=1) if is_isobaric else amounts[:, index]
        apex, strength = apex_times(sample, method, channel), amount[:, None] * sample.response
        chosen = (strength > 12) & (rng.random(strength.shape) < method.identified) & (np.array(CHARGES) > 1)
        for p, column in zip(*np.nonzero(chosen), strict=True):
            sequence, protein, expect = sample.sequences[p], names[sample.parents[p]], 10 ** rng.uniform(-10, -2)
            mass = bare[p] + channel.mass_on(f"n{sequence}c")
            if rng.random() < 1 / 12:
                sequence, expect = sequence[-2::-1] + sequence[-1], 10 ** rng.uniform(-2.2, 1)
                protein = ("DECOY_" if rng.random() < 0.5 else "") + names[rng.integers(len(names))]
            shifts = {
                i: channel.mass_at(s) + _cysteine_shift(method) * (s == "C") for i, s in enumerate(f"n{sequence}c")
            }
            rt = apex[p] + rng.normal(0, 0.7 * method.peak_sd)
            if 300 < mass / CHARGES[column] < 1490:
                shifts = {i: shift for i, shift in shifts.items() if shift}
                reporters = amounts[p] * sample.response[p, column] if is_isobaric else None
                hits.append(Hit(rt, sequence, shifts, CHARGES[column], mass, protein, expect, reporters))
    return sorted(hits, key=lambda hit: hit.rt)


def fragment(hit: Hit, method: Method, rng: np.random.Generator) -> Scan:
    """A fragment spectrum with any reporters. Its other peaks are placeholders, which cannot be searched."""
    mz, height = np.sort(rng.uniform(150, 1200, 10)), np.ones(10)
    scale = 1 + (method.offset_ppm + method.jump_at(hit.rt)) * 1e-6
    if hit.reporters is not None:
        kit = np.array([channel.reporter_mz for channel in parse_label(method.label).channels]) + method.reporter_shifts
        heights = hit.reporters * rng.normal(1, method.ion_scatter, len(kit))
        kit, heights = kit[heights >= 1], heights[heights >= 1]
        peak = _unresolved_groups(kit, method.resolution)
        totals = np.bincount(peak, heights)
        centres = np.bincount(peak, kit * heights) / totals * rng.normal(scale, method.scatter_ppm * 1e-6, len(totals))
        mz, height = np.append(centres, mz), np.append(totals, height)
    return Scan(hit.rt, mz, height * DETECTION_LIMIT, ((hit.mass / hit.charge + PROTON) * scale, 1))


def acquire(sample: Sample, amounts: Floats, method: Method, seed: int) -> tuple[list[Scan], list[Hit]]:
    """The spectra in order of time, and the PSMs."""
    rng = np.random.default_rng(seed)
    amounts = amounts * [channel.name not in method.empty_channels for channel in parse_label(method.label).channels]
    ions, hits = ms1_ions(sample, amounts, method), search(sample, amounts, method, rng)
    scans = [record(ions, float(rt), method, rng) for rt in np.arange(0, method.seconds + method.delay, method.cycle)]
    scans += [fragment(hit, method, rng) for hit in hits]
    return sorted(scans, key=lambda scan: scan.rt), hits
