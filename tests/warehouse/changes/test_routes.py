"""Routes on which results are easily lost or turned round."""

import shutil

import numpy as np
import pytest
from mzml_files import spectrum, term, write
from searchable import CARBAMIDOMETHYL, Ion, digest, fasta, proteome, run_of
from simulated import column, contents, one, table_file

from isoduck.warehouse import Curation, IsoduckError, Warehouse

CHANGE = "select condition, versus, log2_change from protein_changes where protein = 'P0'"
TWOFOLD_UP = ("treated", "control", pytest.approx(1, abs=0.2))


def psms(path, count, run="a"):
    path.parent.mkdir(exist_ok=True)
    return table_file(path, *((run, scan, 2, "PEK", "P", 1) for scan in range(1, count + 1)))


def test_a_removed_run_comes_back_with_its_table_and_its_place_in_the_design(study, folder):
    study.remove("t2")
    study.quantify(folder / "evidence.txt")
    assert one(study, "select count(distinct experiment), count(*) from ion_intensities") == (6, 180)
    assert one(study, "select count(*), count_if(status = 'measured') from protein_changes") == (10, 10)
    assert one(study, "select count(*) from design") == 6
    assert one(study, CHANGE) == TWOFOLD_UP


def test_removing_the_first_run_keeps_the_baseline(study, folder):
    peptide = one(study, "select max(peptide) from psms")
    study.curate(Curation("a trial", peptide, "c1"))
    assert study.remove("c1").notices == ['Correction 1 is taken back with its run "c1".']
    assert one(study, CHANGE) == TWOFOLD_UP
    assert one(study, "select count(undone_at) from curations") == 1
    assert "not in the study: c1" in study.quantify(design=folder / "design.tsv").notices[0]
    assert one(study, CHANGE) == TWOFOLD_UP


def test_a_removal_that_leaves_a_setting_without_meaning_is_refused(study, folder):
    study.quantify(
        fasta(folder / "spikes.fasta", {"SPIKE": "DDDAKDDEAK"}), normalize="SPIKE", contrast="g=treated-control"
    )
    before = contents(study)
    with pytest.raises(IsoduckError, match=r'Nothing was removed.*--normalize "SPIKE" names no protein'):
        study.remove("spikes.fasta")
    with pytest.raises(IsoduckError, match=r"Nothing was removed.*The contrast g"):
        study.remove("t1", "t2", "t3")
    assert contents(study) == before


def test_files_that_do_not_fit_can_be_removed_one_by_one(study, folder):
    header = "peptide\tcharge\tprecursor_mz\tproduct_mz"
    study.load(*(table_file(folder / f"{mz}.tsv", ("PEK", 2, mz, 300), header=header) for mz in (400, 500)))
    assert "500.tsv" in study.remove("400.tsv").notices[0]
    study.remove("500.tsv")
    assert one(study, CHANGE) == TWOFOLD_UP


def test_removing_a_fasta_file_searches_again(empty, tmp_path):
    main, extra = proteome(3), proteome(2, seed=1)
    run = run_of(tmp_path / "a.mzML", [Ion(sequence, CARBAMIDOMETHYL) for sequence in digest(main | extra)])
    files = fasta(tmp_path / "main.fasta", main), fasta(tmp_path / "extra.fasta", extra)
    empty.quantify(run, *files, label="none", search=True, features="none")
    found = "select distinct protein from protein_groups where not is_decoy order by 1"
    assert column(empty, found) == [*main, *extra]
    empty.remove("extra.fasta")
    assert column(empty, found) == [*main]
    assert "searched a" in one(empty, "select changes from history where command = 'remove'")
    with pytest.raises(IsoduckError, match=r"Nothing was removed.*--search needs a FASTA"):
        empty.remove("main.fasta")


@pytest.mark.parametrize("moved", ["the study", "the inputs", "the warehouse", "a copy"])
def test_a_changed_file_replaces_its_earlier_state_after_a_move(tmp_path, blank, moved):
    (old := tmp_path / "old").mkdir()
    with Warehouse(shutil.copy(blank, old / "s.duckdb")) as warehouse:
        warehouse.load(psms(old / "inputs" / "m.tsv", 30), rename={"a": "b"})
    database, table, new = old / "s.duckdb", old / "inputs" / "m.tsv", tmp_path / "new"
    if moved == "the inputs":
        table = table.parent.rename(new) / "m.tsv"
    elif moved == "the warehouse":
        database = database.rename(tmp_path / "s.duckdb")
    else:
        (shutil.copytree if moved == "a copy" else shutil.move)(old, new)
        database, table = new / "s.duckdb", new / "inputs" / "m.tsv"
    with Warehouse(database) as warehouse:
        if moved != "the inputs":
            with pytest.raises(IsoduckError, match="--replace"):
                warehouse.load(psms(table, 20))
        warehouse.load(psms(table, 20), replace=True)
        assert one(warehouse, "select run, count(*) from psms group by run") == ("b", 20)


def test_files_of_one_name_stay_apart_if_they_hold_other_runs(empty, tmp_path):
    empty.load(psms(tmp_path / "first" / "m.tsv", 30))
    shutil.rmtree(tmp_path / "first")
    empty.load(psms(tmp_path / "second" / "m.tsv", 20, "b"), replace=True)
    assert one(empty, "select count(*) from psms") == 50
    assert "stays loaded too" in empty.load(psms(tmp_path / "third" / "m.tsv", 10, "b")).notices[0]


def test_files_that_trade_places_or_overwrite_each_other_are_known_by_content(empty, tmp_path):
    first, second = tmp_path / "1.tsv", tmp_path / "2.tsv"
    empty.load(psms(first, 30), psms(second, 20, "b"))
    assert empty.load(psms(first, 20, "b"), psms(second, 30)).loaded == []
    assert column(empty, "select name from sources order by source_id") == ["2.tsv", "1.tsv"]
    empty.load(second.replace(first), replace=True)
    assert one(empty, "select count(*) from psms") == 30


@pytest.mark.parametrize(
    "option", [{"centroiding": "running-sum"}, {"peaks": "centroid"}, {"subtract_background": True}]
)
def test_replace_reads_a_run_as_the_command_says(empty, tmp_path, option):
    mz = np.arange(500, 503, 0.005)
    heights = 100 + 1e4 * np.exp(-(((mz - 501.001) / 0.012) ** 2))
    run = write(tmp_path / "r.mzML", spectrum("scan=1", mz, heights, term(1000511, 1) + term(1000128)))
    with Warehouse(tmp_path / "fresh.duckdb") as fresh:
        fresh.load(run)
        by_default = fresh.sql("from centroids order by all").fetchall()
    empty.load(run, **option)
    assert empty.load(run).loaded == []
    assert empty.sql("from centroids order by all").fetchall() != by_default
    with pytest.raises(IsoduckError, match="Add --replace"):
        empty.load(run, centroiding="valleys", peaks="profile")
    assert "now read with the default options" in empty.load(run, replace=True).notices[0]
    assert empty.sql("from centroids order by all").fetchall() == by_default


def test_a_run_that_is_read_anew_is_computed_anew(copy, silac):
    copy.load(silac.inputs / "run1.mzML", peaks="profile", replace=True)
    assert one(copy, "select count(*) from ion_ratios") == 0


def test_a_label_that_the_design_does_not_fit_is_refused(empty, tmp_path):
    run = write(tmp_path / "r.mzML", spectrum("scan=1", [500.0], [1000.0]))
    design = table_file(tmp_path / "d.tsv", ("r", "light", "a"), ("r", "heavy", "b"), header="run\tchannel\tcondition")
    empty.quantify(run, label="silac-k8r10", design=design, features="none")
    with pytest.raises(IsoduckError, match='line 3: the run "r" has no channel "heavy"'):
        empty.quantify(label="none")


def test_amounts_that_contradict_a_loaded_file_are_refused(empty, tmp_path):
    first, second = (table_file(tmp_path / f"{n}.tsv", ("PEK", n), header="peptide\tstandard_amount") for n in (5, 50))
    empty.load(first)
    with pytest.raises(IsoduckError, match=r"50\.tsv gives another amount than .*5\.tsv for PEK"):
        empty.load(second)


def test_history_has_a_row_for_each_command_that_changed_the_file(folder, isoduck):
    database = folder / "study.duckdb"
    for verb, *rest in [
        ("quantify", "--min-change", "0.2"),
        ("quantify",),
        ("quantify", "--normalize", "NO_PROTEIN"),
        ("remove", "t3"),
        ("sql", "from history", "--write"),
        ("sql", "create table mine as select 1", "--write"),
    ]:
        isoduck(verb, database, *rest)
    with Warehouse(database, read_only=True) as warehouse:
        rows = warehouse.sql("select number, command, changes[1] from history where version = '0.1.0'").fetchall()
    assert rows == [
        (1, "quantify", rows[0][2]),
        (2, "quantify", "--min-change: 0.2, was 0.0"),
        (3, "remove", "removed the run t3 of evidence.txt"),
        (4, "sql", "create table mine as select 1"),
    ]
    assert rows[0][2].startswith("loaded evidence.txt")


def test_info_shows_the_design_what_is_left_out_and_only_the_settings_that_applied(study, folder, isoduck):
    (design := folder / "design.tsv").write_text(design.read_text().replace("t3\ttreated", "t3\tunused"))
    study.quantify(design=design, min_change=0.2)
    study.remove("c1")
    text = " ".join(isoduck("info", study.path)[1].split())
    assert "Design: control 2 samples, the baseline: c2, c3 treated 2 samples: t1, t2 Left out:" in text
    assert 'Left out: c1 removed t3 its condition is "unused"' in text
    shown = [word for word in text.split() if word.startswith("--")]
    assert shown == ["--normalize", "--min-change", "--contaminant-pattern"]
