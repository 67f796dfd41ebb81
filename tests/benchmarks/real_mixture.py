"""A SILAC run with known ratios, made of a real unlabelled one.

The run stays as it is, and so is the light channel and the background. Each identified ion gets a heavy partner that
follows its height from scan to scan, scaled down. What is recorded of a heavy isotope is borrowed from a real one of
another peptide that should have had the same height: its noise, its loss, or its absence.
"""

import numpy as np
from real_isotopes import corrected

from isoduck.udfs.detector.comparisons import compare_isotopes
from isoduck.warehouse.demo.acquisition import Scan
from isoduck.warehouse.demo.writers import write_mzml

LOG2_RATIOS = (0.0, -1.0, -2.0, -np.log2(10))
NEIGHBOURS = 25  # real isotopes to each side in height, of which one is borrowed

# By sequence, since the modified forms of one are given to the same protein.
_PEPTIDES = """
    select peptide, peptide_id, ((hash(as_leucine(form.chain)) % $ratios)::integer + $turn) % $ratios as choice
    from _steps.identified_peptides where run = $run and form.open_sites != ''"""
_HEAVY_CELLS = f"""
    with peptides as ({_PEPTIDES}),
    light_cells as (
        select distinct peptide_id, choice, charge, isotope, scan, intensity / response_unit as level
        from chromatograms
        join peptides using (peptide)
        join _steps.ms1_scans using (run, scan)
        semi join (from _steps.peak_amounts where is_detected and channel = 'light') using (run, target_id, charge)
        where run = $run and channel = 'light'
    ),
    amounts as (
        select peptide_id, choice, charge, scan, median(level / coalesce(gain, 1) / shares[1]) as amount
        from light_cells
        join (from _steps.peptide_isotopes where run = $run) using (peptide_id, isotope)
        left join (from _steps.envelope_response where run = $run) on step = response_step(level)
        group by all
    )
    select
        scan, choice, amount * shares[2] as level, response_unit, detection_limit, mass_sd, weak_mass_sd,
        ion_mz(mass, charge) as exact_mz,
        exact_mz * (1 + (drift.offset_ppm + slope_ppm * (exact_mz - 700)) * 1e-6) as mz
    from amounts
    join _steps.peptide_isotopes using (peptide_id)
    join _steps.ms1_scans using (run, scan)
    join mass_calibration as drift using (run, scan)
    join _steps.calibrations using (run)
    where run = $run and channel_index = 1
    order by scan, exact_mz, peptide_id"""
_XICS = """
    select list({'ion': ion, 'isotope': isotope, 'share': share, 'is_identified': true, 'levels': levels})
    from _steps.identified_isotopes where run = ? and fine_structure = 0"""
_SCANS = """
    select scan, rt, list(mz order by mz), list(intensity order by mz), min(closest_ppm)
    from centroids join _steps.ms1_scans using (run, scan) join _steps.run_traits using (run)
    where run = ? group by scan, rt order by rt"""


def _borrowed_levels(warehouse, run, true_levels, rng):
    """What the detector recorded of real isotopes that should have been this high."""
    gains = warehouse.sql("select gain from _steps.envelope_response where run = ? order by step", [run])
    data = compare_isotopes(warehouse.sql(_XICS, [run]).to_arrow_table().column(0).combine_chunks().flatten())
    expected = corrected(data.top, np.array(gains.fetchall()).ravel()) * np.exp(data.log_ratio)[data.trace]
    order = np.argsort(expected)
    place = np.clip(np.searchsorted(expected[order], true_levels), NEIGHBOURS, len(order) - NEIGHBOURS - 1)
    lender = order[place + rng.integers(-NEIGHBOURS, NEIGHBOURS + 1, len(place))]
    return data.level[lender] * true_levels / expected[lender]


def _merged(mz, intensity, closest_ppm):
    """Peaks closer than any that the instrument parted become one."""
    order = np.argsort(mz)
    mz, intensity = mz[order], intensity[order]
    peak = np.cumsum(np.diff(np.log(mz), prepend=0) * 1e6 > closest_ppm / 2) - 1
    return np.bincount(peak, mz * intensity) / np.bincount(peak, intensity), np.bincount(peak, intensity)


def write_mixture(warehouse, run, turn, folder):
    """An mzML file and a table of PSMs. A protein's name ends in the place of its ratio in LOG2_RATIOS."""
    rng, name = np.random.default_rng(turn), f"{run}_{turn}"
    chosen = {"run": run, "turn": turn, "ratios": len(LOG2_RATIOS)}
    cells = {name: np.array(values) for name, values in warehouse.sql(_HEAVY_CELLS, chosen).fetchnumpy().items()}
    level = _borrowed_levels(warehouse, run, cells["level"] * np.exp2(LOG2_RATIOS)[cells["choice"]], rng)
    height = level * cells["response_unit"]
    mass_sd = np.hypot(cells["mass_sd"], cells["weak_mass_sd"] / np.sqrt(np.maximum(level, 1)))
    heavy_mz, scans = cells["mz"] * (1 + rng.normal(0, mass_sd) * 1e-6), []
    for scan, rt, mz, intensity, closest_ppm in warehouse.sql(_SCANS, [run]).fetchall():
        added = (cells["scan"] == scan) & (height >= cells["detection_limit"])
        scans.append(
            Scan(rt, *_merged(np.append(mz, heavy_mz[added]), np.append(intensity, height[added]), closest_ppm))
        )
    write_mzml(folder / f"{name}.mzML", scans)
    psms = f"""
        select $run || '_' || $turn as run, rt, charge, peptide, 'RATIO_' || choice as protein
        from psms join ({_PEPTIDES}) using (peptide) where psms.run = $run and status = 'accepted'"""
    rows = warehouse.sql(psms, chosen).fetchall()
    lines = ["run\trt\tcharge\tpeptide\tprotein", *("\t".join(map(str, row)) for row in rows)]
    (folder / f"{name}.tsv").write_text("\n".join(lines) + "\n", "utf-8")
