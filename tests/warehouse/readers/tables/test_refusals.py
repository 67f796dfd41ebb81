"""Nothing in a table is guessed at, and nothing is passed over in silence."""

import pytest
from program_tables import SAMPLES, TARGETS, write_cells
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers.tables.engine import read_psms
from isoduck.warehouse.readers.truth import truth_of

SEQUENCES = ["AGLKEDNPSTVWYFHQ"[: 7 + n % 9] + "ADEFGHILNPQS"[n] + "K" for n in range(12)]


def saved(folder, name, rows=None, without=()):
    sample = SAMPLES[name]
    kept = [{key: value for key, value in row.items() if key not in without} for row in rows or sample.rows]
    return write_cells(folder / sample.file, sample._replace(rows=kept).cells())


def wide_table(path, **columns):
    rows = [(sequence, "P1", 2, *(values(n) for values in columns.values())) for n, sequence in enumerate(SEQUENCES)]
    return table_file(path, *rows, header="\t".join(["sequence", "proteins", "charge", *columns]))


@pytest.mark.parametrize(
    ("name", "without", "message"),
    [
        ("evidence", ["Raw file"], 'MaxQuant.*no column "Raw file"'),
        ("evidence", ["Decoy"], 'no column "Reverse"'),
        ("evidence, SILAC", ["Intensity H"], "no such column for the heavy channel"),
        ("evidence, SILAC", ["Intensity H", "Intensity L"], "Labeling state"),
        ("evidence, reporters from 0", ["Reporter intensity corrected 3"], "whole kit without gaps"),
        ("peptides.txt, SILAC", ["Intensity H b"], 'channel H of "b"'),
        ("DIA-NN", ["Q.Value"], '(?s)DIA-NN.*no column "Q.Value".*report.pr_matrix.tsv'),
        ("DIA-NN 2, channel in a column", ["Channel"], "(?s)another quantity in the same run.*column Channel"),
        ("Skyline", ["Isotope Label Type"], "another quantity in the same run"),
        ("mokapot", ["mokapot q-value"], 'no column "q-value"'),
    ],
)
def test_a_missing_column_is_named(empty, tmp_path, name, without, message):
    with pytest.raises(IsoduckError, match=message):
        empty.load(saved(tmp_path, name, without=without))
    assert one(empty, "select count(*) from matches") == 0


def test_a_table_of_proteins_is_refused_alone_and_passed_over_in_its_folder(empty, tmp_path):
    header = "Protein IDs\tMajority protein IDs\tPeptide counts (all)\tIntensity a\tReverse"
    groups = table_file(
        saved(tmp_path / "txt", "evidence").with_name("proteinGroups.txt"), ("P1", "P1", 2, 9e6, ""), header=header
    )
    with pytest.raises(IsoduckError, match=r"Give evidence\.txt"):
        empty.load(groups)
    saved(tmp_path / "txt", "peptides.txt, cut down")
    outcome = empty.quantify(tmp_path / "txt")
    assert [path.name for path in outcome.loaded] == ["evidence.txt"]
    assert all(any(name in notice for notice in outcome.notices) for name in ("proteinGroups.txt", "peptides.txt"))


def test_a_second_table_of_the_same_runs_is_not_added_to_the_first(empty, tmp_path):
    empty.load(saved(tmp_path, "DIA-NN"))
    with pytest.raises(IsoduckError, match='the run "a" again'):
        empty.load(saved(tmp_path, "DIA-NN matrix"))
    assert one(empty, "select count(*) from sources") == 1


def test_flags_positions_masses_times_and_counts_are_no_runs(tmp_path):
    runs = {"Time 4 h": lambda n: 1e6 * (n + 2), "RT_1": lambda n: 2e6 + n**3, "blank": lambda n: 5e4 * (n % 3)}
    others = {
        "Peptide Length": lambda n: 1e6, "m/z": lambda n: 1e6, "RT (min)": lambda n: 1e6, "# PSMs": lambda n: 1e6,
        "x1": lambda n: n % 2, "x2": lambda n: 111.1 * len(SEQUENCES[n]) + 18, "x3": lambda n: 3 + n % 5,
        "x4": lambda n: 20.5 + 7 * n, "symbol": lambda n: 5 if n == 3 else "ACTB",
    }  # fmt: skip
    psms = list(read_psms(wide_table(tmp_path / "ions.tsv", **runs, **others), notes := []))
    assert {psm.run for psm in psms} == runs.keys()
    assert all(name in " ".join(notes) for name in others)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"a": lambda n: 20.5 + n / 2, "b": lambda n: 21.25 + n / 3}, "logarithms"),
        ({"Sample": lambda n: "a", "Amount": lambda n: 1e6}, 'has the column "Sample"'),
        ({"Score": lambda n: 50, "Mass": lambda n: 1000.5}, "none of its columns holds a run"),
        ({"a": lambda n: f"1,{n}23,456"}, "not a number"),
    ],
)
def test_a_table_that_is_not_plainly_wide_is_refused(empty, tmp_path, columns, message):
    with pytest.raises(IsoduckError, match=message):
        empty.load(wide_table(tmp_path / "ions.tsv", **columns))


def test_the_summary_says_what_was_understood(isoduck, tmp_path):
    _, out, _ = isoduck("load", tmp_path / "s.duckdb", saved(tmp_path, "evidence, SILAC"))
    for part in ("MaxQuant", "2 runs (a, b)", "2 channels (light, heavy)", "Score, higher is better", "2 decoys"):
        assert part in out.splitlines()[0]


def test_unused_quantities_and_flags_are_named(empty, tmp_path):
    rows = [row | {"iBAQ abundance": 5} for row in SAMPLES["evidence, reporters from 0"].rows]
    notices = empty.quantify(saved(tmp_path, "evidence", rows), label="tmt6", method="relex", min_purity=0.7).notices
    assert all(any(name in notice for notice in notices) for name in ("iBAQ abundance", "--method", "--min-purity"))


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("evidence", "silac-k8r10"),
        ("evidence, SILAC", "none"),
        ("evidence, SILAC", "dimethyl-0-4-8"),
        ("evidence, reporters from 0", "tmt10"),
    ],
)
def test_a_label_that_the_table_contradicts_is_refused(empty, tmp_path, name, label):
    with pytest.raises(IsoduckError, match=f"--label {label} does not fit"):
        empty.quantify(saved(tmp_path, name), label=label)


def test_without_its_first_reporter_a_table_needs_a_design(empty, tmp_path):
    notices = empty.load(saved(tmp_path, "Proteome Discoverer PSMs", without=["Abundance: 126"])).notices
    assert "no column for 126" in notices[0]
    with pytest.raises(IsoduckError, match="lacks the channel 126"):
        empty.quantify()
    rows = [(run, channel, "pool" if channel == 129 else "x") for run in "ab" for channel in range(127, 132)]
    empty.quantify(design=table_file(tmp_path / "design.tsv", *rows, header="run\tchannel\tcondition"))
    assert column(empty, "select distinct reference from reference_channels") == ["129"]


def test_a_label_for_a_table_leaves_the_runs_with_spectra_alone(copy, tmp_path):
    copy.quantify(saved(tmp_path, "evidence, reporters from 0"), label="tmt6")
    assert column(copy, "select label from experiments order by run") == ["tmt6", "tmt6", "silac-k8r10"]


def test_imported_reporters_take_the_designs_reference_and_reach_the_comparisons(empty, tmp_path):
    conditions = ["low", "low", "high", "high", "high", "Norm"]
    rows = [(run, f"channel.{n}", condition) for run in "ab" for n, condition in enumerate(conditions)]
    design = table_file(tmp_path / "design.tsv", *rows, header="Run\tChannel\tCondition")
    empty.quantify(saved(tmp_path, "evidence, reporters from 0"), design=design, normalize="none")
    assert set(column(empty, "select reference from reference_channels")) == {"131"}
    ion = TARGETS[2]
    low, high = ([ion.amount("a", n) for n in channels] for channels in ([0, 1], [2, 3, 4]))
    change = one(
        empty,
        "select 2 ^ log2_change from protein_changes where protein = 'P2' and condition = 'high' and versus = 'low'",
    )
    assert change == pytest.approx((high[0] * high[1] * high[2]) ** (1 / 3) / (low[0] * low[1]) ** (1 / 2), rel=0.02)


def test_an_msstats_table_is_its_own_design_and_the_export_reads_back(results, empty, tmp_path):
    results.export("msstats", path := tmp_path / "msstats.csv")
    empty.quantify(path)
    query = (
        "select peptide, channel, round(intensity) from peptide_intensities where status = 'measured' and not is_shared"
    )
    assert set(empty.sql(query).fetchall()) == set(results.sql(query).fetchall()) != set()
    empty.remove(path.name)
    rows = [row for row in SAMPLES["MSstats"].rows if row["IsotopeLabelType"] == "L"]
    empty.quantify(table := saved(tmp_path, "MSstats", rows), design=table, normalize="none")
    assert column(empty, "select log2_change from protein_changes") == pytest.approx([1, 1], abs=0.01)


def test_a_peptide_that_does_not_weigh_what_the_file_says_is_not_accepted(empty, tmp_path):
    rows = [dict(row) for row in SAMPLES["Sage"].rows[:3]]
    rows[0]["calcmass"] += 79.966
    rows[1]["calcmass"] += 10.008  # a label that the file does not write
    empty.load(saved(tmp_path, "Sage", rows))
    assert column(empty, "select status from psms order by psm_id") == ["mass_mismatch", "accepted", "accepted"]
    assert "mass_mismatch" in one(empty, "select message from warnings where topic = 'unusable_matches'")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("evidence", lambda row: {"Mass": row["Mass"] + 79.966}, "8 of the 8 peptides.*it weighs"),
        ("evidence", lambda row: {"Modified sequence": "_AK(Rust)_"}, 'no modification "Rust"'),
        ("FragPipe combined_ion", lambda row: {"M/Z": row["M/Z"] + 40}, "6 of the 6 PSMs.*do not weigh"),
    ],
)
def test_a_file_of_mostly_unusable_rows_is_refused_with_the_commonest_cause(empty, tmp_path, name, change, message):
    with pytest.raises(IsoduckError, match=message):
        empty.quantify(saved(tmp_path, name, [row | change(row) for row in SAMPLES[name].rows]))
    assert one(empty, "select count(*) from sources") == 0


@pytest.mark.parametrize(
    ("sequence", "modifications", "shift", "peptide"),
    [
        ("[-].mSHWLVEK.[A]", "N-Term(Prot)(Met-loss+Acetyl)", 42.0106, "[Acetyl]-SHWLVEK"),
        ("SHWLVEK", "1xPhospho [S1(99.5)]", 79.9663, "S[Phospho]HWLVEK"),
        ("SHWLVEK", "1xPhospho [S/T]", 79.9663, "S[Phospho]HWLVEK"),
        ("SHWLVEk", "K7(My diglycine)", 114.0429, "SHWLVEK[GG]"),
    ],
)
def test_proteome_discoverers_modifications(tmp_path, sequence, modifications, shift, peptide):
    row = SAMPLES["Proteome Discoverer PSMs"].rows[0] | {"Annotated Sequence": sequence, "Modifications": modifications}
    row["Theo. MH+ [Da]"] = TARGETS[0].mass + shift + 1.007276
    assert [psm.peptide for psm in read_psms(saved(tmp_path, "Proteome Discoverer PSMs", [row]), [])] == [peptide]


def test_the_best_hit_of_a_spectrum_is_taken_and_repeated_quantities_count_once(tmp_path):
    best, other = SAMPLES["Comet pin"].rows[:2]
    rows = [other | {"SpecId": best["SpecId"], "ScanNr": best["ScanNr"], "lnExpect": 2.5}, best]
    assert [psm.peptide for psm in read_psms(saved(tmp_path, "Comet pin", rows), [])] == [TARGETS[0].sequence]
    twice = saved(tmp_path, "Proteome Discoverer PSMs", SAMPLES["Proteome Discoverer PSMs"].rows[:1] * 2)
    assert [psm.intensities is None for psm in read_psms(twice, [])] == [False, True]


def test_truth_values():
    assert all(
        map(truth_of, ["TRUE", "True", "WAHR", "VRAI", "VERDADERO", "ИСТИНА", "1", "1.0", "1,0", "y", "T", "+", "x"])
    )
    assert {truth_of(word) for word in ["FALSE", "FALSCH", "FAUX", "ONWAAR", "YANLIŞ", "0", "0.0", "n", "F"]} == {False}
    assert {truth_of(word) for word in ["", "NA", "nan"]} == {None}
    for word in ("maybe", "2", "ref"):
        with pytest.raises(ValueError, match=word):
            truth_of(word)


def test_an_unknown_truth_value_is_an_error(empty, tmp_path):
    rows = [row | {"Decoy": "perhaps"} for row in SAMPLES["evidence"].rows]
    with pytest.raises(IsoduckError, match='line 2: Decoy is "perhaps"'):
        empty.load(saved(tmp_path, "evidence", rows))


def test_a_transition_list_prefers_its_modified_peptides_and_holds_them_against_their_mz(empty, tmp_path):
    ion, header = TARGETS[1], "Peptide\tModifiedPeptideSequence\tPrecursorCharge\tPrecursorMz\tProductMz"
    rows = [(ion.sequence, ion.written("M(UniMod:35)"), 2, mz, 500.5) for mz in (ion.mz, ion.mz + 40)]
    notices = empty.load(table_file(tmp_path / "list.tsv", *rows, header=header)).notices
    assert column(empty, "select distinct peptide from transitions") == ["TIM[UniMod:35]DGFPNR"]
    assert "1 peptide(s) do not fit" in notices[0]
