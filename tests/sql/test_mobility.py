"""Runs in which every peptide has a stronger twin, of the opposite ratio, that only ion mobility tells from it."""

import numpy as np
import pytest
from pyteomics import mass
from searchable import PROTON, Ion
from simulated import Study, column, one, table_file
from timstof_folders import Frame, spread, write_folder

from isoduck.reports.data import named_query
from isoduck.udfs.chemistry.kits import KITS
from isoduck.warehouse import Warehouse
from isoduck.warehouse.demo.acquisition import acquire

OWN, TWIN, DRIFT = 0.85, 0.98, 0.02  # 1/K0; the second run reads higher
K8 = 8.014199


def frame(rt, parts, **isolation):
    """`parts` are m/z values, intensities and a mobility."""
    return Frame(rt, *map(np.concatenate, zip(*(spread(*part) for part in parts), strict=True)), **isolation)


def dda_run(study, name, drift, is_identified):
    amounts = study.amounts[study.sample.parents]
    (own, hits), (twins, _) = (acquire(study.sample, a, study.method, 1) for a in (amounts, 2 * amounts[:, ::-1]))
    ms1 = zip(*([scan for scan in scans if not scan.isolation] for scans in (own, twins)), strict=True)
    frames = [frame(a.rt, [(a.mz, a.intensity, OWN + drift), (b.mz, b.intensity, TWIN + drift)]) for a, b in ms1]
    hits = [hit for hit in hits if hit.sequence in study.sample.sequences and is_identified(hit.sequence)]
    for number, hit in enumerate(hits, 1):
        b = np.cumsum(Ion(hit.sequence, hit.shifts).residue_masses())
        mz = np.append(b[:-1], hit.mass - b[:-1]) + PROTON
        precursor = number, hit.mass / hit.charge + PROTON, hit.charge, OWN + drift
        frames.append(frame(hit.rt, [(mz, np.full(len(mz), 700), OWN + drift)], precursor=precursor))
    return write_folder(study.inputs / f"{name}.d", frames)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The second run has no MS/MS spectra of every fourth peptide."""
    study = Study(tmp_path_factory.mktemp("mobility"), proteins=12, seconds=200, noise_peaks=30)
    study.left_out = set(study.sample.sequences[::4])
    dda_run(study, "a", 0, lambda sequence: True)
    dda_run(study, "b", DRIFT, lambda sequence: sequence not in study.left_out)
    with Warehouse(study.database) as warehouse:
        warehouse.quantify(study.inputs, label="silac-k8r10", search=True, method="prorata")
    return study


@pytest.fixture
def results(study):
    with Warehouse(study.database, read_only=True) as warehouse:
        yield warehouse


@pytest.mark.parametrize("method", ["envelope", "prorata"])
def test_searched_folders_give_the_ratios_of_the_identified_mobility(study, results, method):
    changed = f"method = '{method}' and protein in {tuple(p for (p, _), ratio in study.truth.items() if ratio)}"
    errors, _ = study.errors(results, "peptide_ratios_by_method", f"{changed} and status = 'measured'")
    assert len(errors) > 40
    assert np.median(np.abs(errors)) < 0.1


def test_psms_features_and_pairs_have_their_mobility(results):
    for relation in ("psms", "ion_ratios"):
        assert one(results, f"select median(mobility) from {relation} where run = 'a'") == pytest.approx(OWN, abs=0.002)
    counts = dict(
        results.sql(
            "select round(mobility::double, 2), count(*) from pairs where run = 'a' and rank <= 3 group by 1"
        ).fetchall()
    )
    assert counts.keys() == {OWN, TWIN}
    assert min(counts.values()) > 150
    gaps = """select max(abs(pairs.mobility - own.mobility)) from pairs
        join features as own on own.run = pairs.run and own.feature_id = partner_id"""
    assert one(results, gaps) < 0.005


def test_runs_are_aligned_and_matched_in_mobility(study, results):
    assert one(results, "select mobility_offset from alignments where run = 'b'") == pytest.approx(DRIFT, abs=0.002)
    matched = column(
        results, "select mobility from transfers join features using (run, feature_id) where is_accepted and run = 'b'"
    )
    assert len(matched) > len(study.left_out) / 2
    assert matched == pytest.approx([OWN + DRIFT] * len(matched), abs=0.005)
    spreads = "select max(mobility) - min(mobility) from feature_groups group by group_id"
    assert max(column(results, spreads)) < 0.01


def test_a_mobilogram_shows_the_twin_and_the_xics_leave_it_out(results):
    target = one(results, "select arg_max(target_id, light_intensity) from ion_ratios where run = 'a'")
    here = f"run = 'a' and target_id = {target}"
    by_mobility = f"""select is_extracted, arg_max(mobility, intensity), sum(intensity) from mobilograms
        where {here} group by 1 order by 1"""
    (_, beside, _), (_, own, extracted) = results.sql(by_mobility).fetchall()
    assert (own, beside) == pytest.approx((OWN, TWIN), abs=0.005)
    assert one(results, f"select sum(intensity) from chromatograms where {here} and is_in_peak") == pytest.approx(
        extracted, rel=0.01
    )


def test_the_report_has_a_mobilogram_for_each_peak(results):
    peaks = named_query(results, "survey_evidence")
    assert np.mean([bool(peak["mobilograms"]) for peak in peaks]) > 0.95


PEPTIDES = {"LVNELTEFAK": (50, 2), "AEFVEVTK": (60, -2), "YLYEIAGK": (70, -3), "QTALVELLK": (65, 1)}  # apex, log2 ratio


def dia_frames(with_ms1):
    """Both windows span the same m/z. The twins of the first two peptides are in the peptides' own window."""
    rng, frames = np.random.default_rng(1), []
    for rt in np.arange(20, 100, 1.5):
        precursors, fragments = (
            [(rng.uniform(200, 1200, 40), np.full(40, 100), rng.uniform(0.7, 1.3, 40))] for _ in "12"
        )
        for i, (sequence, (apex, ratio)) in enumerate(PEPTIDES.items()):
            y = np.array([mass.fast_mass(sequence[-size:], ion_type="y", charge=1) for size in range(3, 8)])
            twin = TWIN if i < 2 else 1.2
            for mobility, shift, amount in ((OWN, 0, 1), (OWN, K8, 2**ratio), (twin, 0, 2**ratio), (twin, K8, 1)):
                for peaks, mz, charge in (
                    (fragments, y, 1),
                    (precursors, np.array([mass.fast_mass(sequence, charge=2)]), 2),
                ):
                    shares = np.concatenate([(mz * charge / 1850) ** k / max(k, 1) for k in range(3)])
                    heights = (
                        40_000
                        * amount
                        * np.exp(-(((rt - apex) / 5) ** 2) / 2)
                        * shares
                        * rng.normal(1, 0.04, len(shares))
                    )
                    isotopes = np.concatenate([mz + (shift + 1.00335 * k) / charge for k in range(3)])
                    peaks.append((isotopes[heights > 100], heights[heights > 100], mobility))
        frames += [frame(rt, precursors)] * with_ms1
        frames.append(frame(rt + 0.1, fragments, windows=((520, 160, 1.11, 1.4), (520, 160, 0.65, 1.1))))
    return frames


@pytest.mark.parametrize("with_ms1", [True, False])
def test_diapasef_fragments_are_read_in_the_window_and_at_the_mobility_of_their_precursor(empty, tmp_path, with_ms1):
    stated = OWN - 0.03 * with_ms1  # on another program's scale
    rows = [
        ("a", sequence, 2, f"P{i}", 0.001, apex / 60, stated)
        for i, (sequence, (apex, _)) in enumerate(PEPTIDES.items())
    ]
    report = table_file(
        tmp_path / "report.tsv",
        *rows,
        header="Run\tModified.Sequence\tPrecursor.Charge\tProtein.Group\tQ.Value\tRT\tIM",
    )
    empty.quantify(write_folder(tmp_path / "a.d", dia_frames(with_ms1)), report, label="silac-k8r10")
    assert empty.sql("select mobility_low, mobility_high from isolation_windows").fetchall() == [
        (0.65, 1.1),
        (1.11, 1.4),
    ]
    ratios = dict(empty.sql("select peptide, log2_ratio from fragment_ratios").fetchall())
    assert ratios == pytest.approx({sequence: ratio for sequence, (_, ratio) in PEPTIDES.items()}, abs=0.25)


def test_an_isobaric_precursor_is_impure_only_by_what_shares_its_mobility(empty, tmp_path):
    reporters, frames, rows = np.array(list(KITS["tmt6"].reporters.values())), [], []
    for i, (mz, neighbour) in enumerate([(600.0, OWN), (620.0, TWIN)]):
        frames.append(frame(10 * i, [([mz, mz + 0.5017], [6000, 4000], OWN), ([mz + 0.27], [30_000], neighbour)]))
        frames.append(frame(10 * i + 0.1, [(reporters, np.full(6, 5000), OWN)], precursor=(i + 1, mz, 2, OWN)))
        rows.append(("a", 2 * i + 2, 2, f"[TMT6plex]-{list(PEPTIDES)[i]}[TMT6plex]", "P1", 1))
    empty.quantify(write_folder(tmp_path / "a.d", frames), table_file(tmp_path / "a.tsv", *rows), label="tmt6")
    assert column(empty, "select purity from precursor_purities order by scan") == pytest.approx([0.25, 1], abs=0.01)
