"""SRM, PRM and absolute amounts, on simulated peaks with known ratios."""

import numpy as np
import pytest
from mzml_files import chromatogram, fragment_terms, spectrum, write
from pyteomics import mass
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError

# Peptide: its protein, apex in seconds, and heavy over light.
PEPTIDES = {"LVNELTEFAK": ("P1", 40, 4), "AEFVEVTK": ("P1", 70, 4), "YLYEIAGK": ("P2", 55, 0.1)}
PATTERN = {4: 0.3, 5: 1.0, 6: 0.6, 7: 0.15}  # by y ion
TIMES = np.arange(0, 120, 1.0)
K8 = 8.014199


def transitions():
    for sequence, (protein, apex, ratio) in PEPTIDES.items():
        for channel, shift, amount in (("light", 0, 1), ("heavy", K8, ratio)):
            precursor = mass.fast_mass(sequence, charge=2) + shift / 2
            for size, share in PATTERN.items():
                product = mass.fast_mass(sequence[-size:], ion_type="y", charge=1) + shift
                trace = 1e5 * amount * share * np.exp(-(((TIMES - apex) / 4) ** 2) / 2)
                yield protein, sequence, channel, f"y{size}", precursor, product, trace


def skyline_list(folder):
    header = "Protein Name,Peptide Modified Sequence,Isotope Label Type,Fragment Ion,"
    header += "Precursor Mz,Product Mz,Precursor Charge"
    rows = (",".join(map(str, row[:6])) + ",2" for row in transitions())
    (folder / "list.csv").write_text("\n".join([header, *rows]) + "\n")
    return folder / "list.csv"


def srm(path, change=lambda row: row[-1]):
    rng = np.random.default_rng(1)
    traces = [
        chromatogram(round(row[4], 1), round(row[5], 1), TIMES, change(row) + rng.normal(200, 20, len(TIMES)))
        for row in transitions()
    ]
    return write(path, chromatograms=traces)


def prm(path):
    rng, windows = np.random.default_rng(1), {}
    for *_, precursor, product, trace in transitions():
        windows.setdefault(precursor, []).append((product, trace))
    spectra = []
    for i, time in enumerate(TIMES):
        for precursor, ions in windows.items():
            mz = np.append([product * (1 + rng.normal(0, 2e-6)) for product, _ in ions], rng.uniform(200, 1000, 20))
            heights = np.append([trace[i] for _, trace in ions], rng.uniform(50, 100, 20))
            kept = heights >= 50
            spectra.append(
                spectrum(f"scan={len(spectra) + 1}", mz[kept], heights[kept], fragment_terms(precursor, 0.7), time)
            )
    return write(path, *spectra)


def ratios(warehouse, relation="peptide_ratios", key="sequence"):
    return dict(warehouse.sql(f"select {key}, 2 ^ log2_ratio from {relation}").fetchall())


@pytest.mark.parametrize("acquire", [srm, prm])
def test_ratios_to_the_heavy_standard(empty, tmp_path, acquire):
    empty.quantify(acquire(tmp_path / "a.mzML"), skyline_list(tmp_path), label="silac-k8r10")
    assert ratios(empty) == pytest.approx({name: ratio for name, (*_, ratio) in PEPTIDES.items()}, rel=0.03)
    assert ratios(empty, "protein_ratios", "protein") == pytest.approx({"P1": 4, "P2": 0.1}, rel=0.03)
    assert column(empty, "select count(distinct (rt_start, rt_end)) from transition_areas group by peptide") == [1] * 3
    assert one(empty, "select min(dot_product) from transition_areas") > 0.999
    assert column(empty, "select scheme from acquisitions") == ["targeted"] * (acquire is prm)


def test_without_a_label_the_light_areas_are_intensities(empty, tmp_path):
    empty.quantify(srm(tmp_path / "a.mzML"), skyline_list(tmp_path), label="none")
    area = 1e5 * sum(PATTERN.values()) * 4 * np.sqrt(2 * np.pi)
    assert column(empty, "select intensity from peptide_intensities") == pytest.approx([area] * 3, rel=0.04)


def test_an_interfered_transition_is_left_out_of_both_channels(empty, tmp_path):
    run = srm(tmp_path / "a.mzML", lambda row: row[-1] * (5 if row[1:4] == ("AEFVEVTK", "light", "y4") else 1))
    empty.quantify(run, skyline_list(tmp_path), label="silac-k8r10")
    assert one(empty, "select peptide, channel, fragment from transition_areas where is_interfered") == (
        "AEFVEVTK",
        "light",
        "y4",
    )
    assert ratios(empty)["AEFVEVTK"] == pytest.approx(4, rel=0.03)


def test_an_absent_analyte_gives_a_bound(empty, tmp_path):
    run = srm(tmp_path / "a.mzML", lambda row: row[-1] * (row[1:3] != ("AEFVEVTK", "light")))
    empty.quantify(run, skyline_list(tmp_path), label="silac-k8r10")
    assert one(empty, "select status, log2_ratio > 6 from peptide_ratios where sequence = 'AEFVEVTK'") == (
        "lower_bound",
        True,
    )


def test_a_list_that_matches_nothing_is_refused(empty, tmp_path):
    run = write(tmp_path / "a.mzML", chromatograms=[chromatogram(333, 444, TIMES, TIMES)])
    with pytest.raises(IsoduckError, match=r"No transition in .*list\.csv matches"):
        empty.quantify(run, skyline_list(tmp_path), label="silac-k8r10")


@pytest.mark.parametrize(
    "rows",
    [
        [("", "QCAT", 20, "fmol")],
        [(name, "", 20, "fmol") for name in PEPTIDES],
        [("", gene, 20, "fmol") for gene in ("alb", "TF")],
    ],
)
def test_amounts_from_heavy_peptides_or_a_concatenated_standard(empty, tmp_path, rows):
    (tmp_path / "p.fasta").write_text(
        ">P1\nMKLVNELTEFAKAEFVEVTK\n>P2\nMKYLYEIAGK\n>QCAT\nMK" + "".join(PEPTIDES) + "\n"
    )
    amounts = table_file(tmp_path / "amounts.tsv", *rows, header="peptide\tprotein\tstandard_amount\tunit")
    genes = table_file(tmp_path / "genes.tsv", ("P1", "ALB"), ("P2", "TF"), header="accession\tgene")
    fasta = [tmp_path / "p.fasta" if len(rows) == 1 else genes]
    empty.quantify(srm(tmp_path / "a.mzML"), skyline_list(tmp_path), amounts, *fasta, label="silac-k8r10")
    found = empty.sql(
        "select protein, amount, amount_low, amount_high, unit from protein_amounts order by 1"
    ).fetchall()
    for (protein, amount, low, high, unit), expected in zip(found, [("P1", 5), ("P2", 200)], strict=True):
        assert (protein, amount, unit) == (expected[0], pytest.approx(expected[1], rel=0.03), "fmol")
        assert low < expected[1] < high


def test_a_standard_curve_keeps_to_its_linear_range(empty, tmp_path):
    rng = np.random.default_rng(2)
    levels = [(level, level) for level in (0, 1, 3, 10, 30, 100, 1000) for _ in range(3)]
    unknowns = [("", 0), ("", 20), ("", 5000)]
    rows = [
        (
            f"r{i:02}",
            "P",
            "AEFVEVTK",
            2,
            known,
            abs(500 * min(true, 300) * rng.normal(1, 0.03) + rng.normal(60, 20)),
            1000,
        )
        for i, (known, true) in enumerate(levels + unknowns)
    ]
    header = "File Name\tProtein Name\tPeptide\tPrecursor Charge\tConcentration\tlight Area\theavy Area"
    empty.quantify(table_file(tmp_path / "areas.tsv", *rows, header=header))
    slope, top, detection, quantification = one(
        empty, "select slope, top, detection_limit, quantification_limit from standard_curves"
    )
    assert (slope, top) == (pytest.approx(0.5, rel=0.03), 100)
    assert 0.03 < detection < 0.5 < quantification < 1.5
    read = empty.sql(
        "select status, amount_low, amount_high from peptide_amounts where experiment > 'r20' order by experiment"
    ).fetchall()
    assert [row[0] for row in read] == ["below_detection", "measured", "above_range"]
    assert 17 < read[1][1] < 20 < read[1][2] < 23
