"""Modified sites, on tables and spectra with known answers."""

import numpy as np
import pytest
from searchable import CARBAMIDOMETHYL, Ion, digest, fasta, proteome, run_of
from simulated import column, one, table_file
from studies import SEQUENCES

from isoduck.reports import write_report

PROTEINS = 200
PROTEIN_CHANGES = np.resize([0, 0, 0, 1.5, 0, 0, -1, 0, 0, 0, 0], PROTEINS)
SITE_CHANGES = np.resize([0, 0, 0, 0, 0, 1.5, 0, 0, 0, -1.5], PROTEINS)  # beyond the protein's
HEADER = "Raw file\tModified sequence\tPhospho (STY) Probabilities\tProteins\tCharge\tReverse\t"


def site_study(folder, mixtures, is_enriched_apart):
    """Each protein has three plain peptides, and a site in two forms. A mixture lists its channels' samples."""
    rng, rows, design = np.random.default_rng(4), [], []
    plain = [
        [f"{letters[:3].replace('S', 'A')}{p:03}{i}" for i, letters in enumerate(SEQUENCES[:3])]
        for p in range(PROTEINS)
    ]
    plain = [[name.translate(str.maketrans("0123456789", "ADEFGHNQVW")) + "K" for name in own] for own in plain]
    stems = [own[0][3:-2] + "GSPLEK" for own in plain]
    responses, biology = rng.normal(22, 1, (PROTEINS, 5)), {}
    for number, samples in enumerate(mixtures):
        runs = (f"r{number}", f"r{number}_enriched" if is_enriched_apart else f"r{number}")
        channels = {1: ["light"], 2: ["light", "heavy"]}.get(len(samples)) or [126, 127, 128, 129, 130, 131]
        design += [
            (run, channel, *sample) for run in set(runs) for channel, sample in zip(channels, samples, strict=True)
        ]
        loading = {run: rng.normal(0, 0.3, len(samples)) for run in runs}
        for p in range(PROTEINS):
            is_treated = np.array([condition == "treated" for condition, _ in samples])
            own = np.array([biology.setdefault((p, sample), rng.normal(0, [0.25, 0.1])) for sample in samples])
            whole = PROTEIN_CHANGES[p] * is_treated + own[:, 0]
            forms = [(name, "", whole) for name in plain[p]]
            for tail in ("", "AAGR"):
                site = whole + SITE_CHANGES[p] * is_treated + own[:, 1]
                forms.append((stems[p].replace("GS", "GS(ph)") + tail, stems[p].replace("GS", "GS(1)") + tail, site))
            for i, (peptide, probabilities, levels) in enumerate(forms):
                run = runs[i > 2]
                values = 2 ** (responses[p, i] + levels + loading[run] + rng.normal(0, 0.12, len(samples)))
                rows.append((run, f"_{peptide}_", probabilities, f"P{p:03}", 2, "", *values.round()))
    names = {1: ["Intensity"], 2: ["Intensity L", "Intensity H"]}.get(len(channels))
    header = HEADER + "\t".join(names or [f"Reporter intensity corrected {i}" for i in range(6)])
    chains = {f"P{p:03}": "MK" + "".join(plain[p]) + stems[p] + "AAGR" for p in range(PROTEINS)}
    design.sort(key=lambda row: row[2:])
    return (
        [table_file(folder / "evidence.txt", *rows, header=header), fasta(folder / "p.fasta", chains)],
        table_file(folder / "design.tsv", *design, header="run\tchannel\tcondition\treplicate"),
    )


SAMPLES = [(condition, replicate) for replicate in (1, 2, 3) for condition in ("control", "treated")]
SWAPS = [SAMPLES[:2], SAMPLES[3:1:-1], SAMPLES[4:]]


@pytest.mark.parametrize(
    ("mixtures", "is_enriched_apart"),
    [(SWAPS, True), ([[sample] for sample in SAMPLES], True), ([SAMPLES], False)],
    ids=["silac", "label-free", "tmt"],
)
def test_intervals_hold_and_a_changing_protein_makes_no_site_change(empty, tmp_path, mixtures, is_enriched_apart):
    files, design = site_study(tmp_path, mixtures, is_enriched_apart)
    empty.quantify(*files, design=design)
    query = (
        "select ci_low, ci_high, adjusted_low, adjusted_high, q_value, q_adjusted from site_changes order by protein"
    )
    low, high, adjusted_low, adjusted_high, q, q_adjusted = np.array(empty.sql(query).fetchall(), float).T
    whole = PROTEIN_CHANGES + SITE_CHANGES
    assert 0.9 <= np.mean((low <= whole) & (whole <= high)) <= 0.995
    assert 0.9 <= np.mean((adjusted_low <= SITE_CHANGES) & (adjusted_high >= SITE_CHANGES)) <= 0.995
    called, only_protein = q_adjusted < 0.05, (SITE_CHANGES == 0) & (PROTEIN_CHANGES != 0)
    assert np.mean(called[SITE_CHANGES != 0]) > 0.9
    assert np.mean(SITE_CHANGES[called] == 0) <= 0.13  # 5%, and two standard errors of 40 calls
    assert np.mean(q[only_protein] < 0.05) > 0.6 > 0.15 > np.mean(called[only_protein])
    proteins = np.array(column(empty, "select log2_change from protein_changes order by protein"))
    assert abs(np.polyfit(SITE_CHANGES, proteins - PROTEIN_CHANGES, 1)[0]) < 0.1  # two ions of five would give 0.4
    assert column(empty, "select distinct position from site_changes") == [2 + 3 * 8 + 5]

    found = empty.sql("select log2_change, log2_adjusted from site_results order by accession").fetchall()
    assert np.all(np.median(np.abs(np.array(found, float).T - [whole, SITE_CHANGES]), axis=1) < 0.2)
    gap = "avg(log2_corrected) filter (condition = 'treated') - avg(log2_corrected) filter (condition = 'control')"
    means = column(empty, f"select {gap} from site_quantities group by accession order by accession")
    assert np.median(np.abs(means - whole)) < 0.2

    if mixtures is SWAPS:
        query = "select log2_adjusted, adjusted_low, adjusted_high from site_ratios where experiment = 'r1_enriched'"
        value, low, high = -np.array(empty.sql(f"{query} order by protein").fetchall(), float).T
        assert np.median(np.abs(value - SITE_CHANGES)) < 0.2
        assert column(empty, "select distinct protein_experiment[:2] = experiment[:2] from site_ratios") == [True]
        page = write_report(empty, tmp_path / "report", evidence=False).read_text("utf-8")
        assert 'id="sites"' in page


def test_forms_multiplicities_other_modifications_and_ambiguity(empty, tmp_path):
    rows = [
        ("_LLDEFGHAK_", "", 1),
        ("_AMS(ph)PEYLK_", "AMS(0.99)PEY(0.01)LK", 3),
        ("_AM(ox)S(ph)PEYLKGGR_", "AMS(1)PEYLKGGR", 3),
        ("_AMS(ph)PEY(ph)LK_", "AMS(1)PEY(1)LK", -1),
        ("_VT(ph)SDEK_", "VT(0.6)S(0.4)DEK", 2),
        ("_AMSPEYLK(GlyGly (K))GGR_", "", 2),
        ("_NT(ph)TQR_", "", 2),
    ]
    rows = [("a", peptide, given, "P", 2, "", 1e6, 1e6 * 2**ratio) for peptide, given, ratio in rows]
    empty.quantify(
        table_file(tmp_path / "evidence.txt", *rows, header=HEADER + "Intensity L\tIntensity H"), normalize="none"
    )
    assert one(empty, "select count(*), count(position), max(peptides) from site_ratios") == (6, 0, 2)
    assert {"no_positions", "no_localizations"} <= set(column(empty, "select topic from warnings"))

    empty.quantify(fasta(tmp_path / "p.fasta", {"P": "MKAMSPEYLKGGRLLDEFGHAKVTSDEKNTTQR"}))
    query = "select site, modification, multiplicity, round(log2_adjusted), status from site_ratios"
    assert empty.sql(query).fetchall() == [
        ("S5", "Phospho", 1, 2, "measured"),
        ("S5", "Phospho", 2, -2, "measured"),
        ("Y8", "Phospho", 2, -2, "measured"),
        ("K10", "GG", 1, 1, "measured"),
        ("T24", "Phospho", 1, 1, "ambiguous"),
        ("T30", "Phospho", 1, 1, "ambiguous"),
    ]
    assert one(empty, "select min(sequence_window) from site_ratios where site = 'S5'") == "___MKAMSPEYLKGG"
    assert one(empty, "select log2_ratio from protein_ratios") == pytest.approx(1)


def phosphopeptides(proteins, rng):
    """With a phosphate on one of at least two residues that could take it, and an alanine to mistake."""
    sequences = [s for s in digest(proteome(proteins)) if sum(map(s.count, "STY")) > 1 and "A" in s and "C" not in s]
    places = [rng.choice([i for i, residue in enumerate(s, 1) if residue in "STY"]) for s in sequences]
    return (
        sequences,
        places,
        [Ion(s, CARBAMIDOMETHYL | {place: 79.966331}) for s, place in zip(sequences, places, strict=True)],
    )


@pytest.mark.parametrize("fragment_sd_ppm", [3, 130])
def test_decoy_residues_show_that_the_probabilities_hold(empty, tmp_path, fragment_sd_ppm):
    sequences, places, ions = phosphopeptides(200, np.random.default_rng(0))
    empty.load(run_of(tmp_path / "a.mzML", ions, fragment_sd_ppm=fragment_sd_ppm, seen=(0.25, 0.8), noise_peaks=150))
    written = [f"{s[:place]}[Phospho]{s[place:]}" for s, place in zip(sequences, places, strict=True)]
    query = """with spectra as (select scan, list((mz, intensity)) as peaks from centroids group by scan)
        select localize_sites(list((($1)[scan], null, 2, 'Phospho', 'STYA', peaks) order by scan), 'none')
        from spectra"""
    probabilities = one(empty, query, [written])
    assert [sum(own) for own in probabilities] == pytest.approx([1] * len(ions))
    best = [(max(own), int(np.argmax(own))) for own in probabilities]
    sure = [(p, s[i], i + 1 == place) for (p, i), s, place in zip(best, sequences, places, strict=True) if p >= 0.75]
    stated = 1 - np.mean([p for p, _, _ in sure])
    decoys_per_place = np.mean([s.count("A") / (sum(map(s.count, "STYA")) - 1) for s in sequences])
    by_decoys = np.mean([residue == "A" for _, residue, _ in sure]) / decoys_per_place
    assert len(sure) > 0.6 * len(ions)
    assert max(by_decoys, 1 - np.mean([is_right for *_, is_right in sure])) < stated + 0.015


def test_a_psm_without_a_probability_gets_one_from_its_spectrum(empty, tmp_path):
    heavy = {"K": 8.014199}
    ions = [Ion("AGSLDEVTPEGK", heavy | {3: 79.966331}), Ion("VDNSEFGHLTAK", heavy | {10: 79.966331})]
    psms = [
        ("a", 1, 2, "AGS[Phospho]LDEVTPEGK[+8.0142]", "P", 1),
        ("a", 2, 2, "VDNS[Phospho]EFGHLTAK[+8.0142]", "P", 1),
    ]
    empty.quantify(
        run_of(tmp_path / "a.mzML", ions, seen=1), table_file(tmp_path / "a.tsv", *psms), label="silac-k8r10"
    )
    found = empty.sql("select round(probability, 2), basis from psm_localizations").fetchall()
    assert found == [(1, "spectrum"), (0, "spectrum")]
