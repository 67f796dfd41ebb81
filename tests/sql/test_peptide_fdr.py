"""Right PSMs repeat from run to run and wrong ones do not, so a study needs an error rate of its own."""

import numpy as np
from simulated import column, one, table_file

RUNS, PRESENT, WRONG = 30, 1000, 300
HEADER = "Run\tProtein.Group\tModified.Sequence\tPrecursor.Charge\tQ.Value\tPrecursor.Quantity\tDecoy"


def test_entrapment_sequences_stay_within_the_stated_rate(empty, tmp_path):
    """Wrong PSMs hit decoys and a foreign proteome equally often, and score alike."""
    rng, rows = np.random.default_rng(0), []
    letters = np.array(list("ADEFGHLNPQSTVWY"))
    present = ["".join(row) + "K" for row in rng.choice(letters, (PRESENT, 9))]
    for run in range(RUNS):
        kinds = ["right"] * PRESENT + ["foreign", "decoy"] * WRONG
        sequences = present + ["".join(row) + "R" for row in rng.choice(letters, (2 * WRONG, 9))]
        scores = np.append(rng.normal(3.5, 1, PRESENT), rng.normal(0, 1, 2 * WRONG))
        order = np.argsort(-scores)
        decoys = np.cumsum(np.array(kinds)[order] == "decoy")
        q_values = np.minimum.accumulate((decoys / (np.arange(len(order)) + 1 - decoys))[::-1])[::-1]
        for i, q in zip(order, q_values, strict=True):
            rows.append((f"r{run}", 100 + i, 2, sequences[i], f"{kinds[i]}_{i % 100}", scores[i], q))
    psms = table_file(tmp_path / "psms.tsv", *rows, header="run\tscan\tcharge\tpeptide\tprotein\tscore\tq_value")
    empty.load(psms)
    empty.connection.execute("update matches set intensities = map {'light': 1000}")  # in place of the runs' spectra
    empty.quantify(protein_fdr=1)

    share = "select avg((peptide like '%R')::int) from (select distinct peptide from {})"
    assert one(empty, share.format("psms where status = 'accepted'")) > 0.15
    assert one(empty, share.format("peptide_intensities")) < 0.02
    assert one(empty, "select count(distinct peptide) from peptide_intensities") > 0.99 * PRESENT
    assert one(empty, share.format("run_peptides where run = 'r0' and q_value <= 0.01 and not is_decoy")) < 0.025


def test_a_programs_own_study_wide_q_value_counts(empty, tmp_path):
    rows = [("a", "P1", "AEFK", 2, 0.001, 70, 0, 0.002), ("a", "P2", "LVNK", 2, 0.001, 90, 0, 0.2)]
    empty.quantify(table_file(tmp_path / "report.tsv", *rows, header=HEADER + "\tGlobal.Q.Value"))
    assert column(empty, "select peptide from peptide_intensities") == ["AEFK"]
    empty.quantify(peptide_fdr=0.3)
    assert column(empty, "select protein from protein_intensities") == ["P1", "P2"]
