"""The analysis as a file: written, repeated, and typed by hand."""

import gzip
import shutil
import tomllib

import pytest
import tomli_w
from comparing import differences, results_of
from simulated import column, contents, one, table_file

from isoduck.warehouse import Curation, IsoduckError, Warehouse
from isoduck.warehouse.export.analysis_file import analysis_text
from isoduck.warehouse.loading.requests import Reading, Request
from isoduck.warehouse.readers.tables.design import Sample
from isoduck.warehouse.study.analysis import Analysis
from isoduck.warehouse.study.analysis_file import read_analysis
from isoduck.warehouse.study.gene_sets import GeneSet
from isoduck.warehouse.study.settings import SETTINGS, parse_settings

BY_HAND = """
inputs = ["evidence.txt"]
design = "design.tsv"

[settings]
min-change = 0.2

[contrasts]
gain = "treated - control"
"""


def written(path, text):
    path.write_text(text, "utf-8")
    return path


def test_a_colleague_repeats_it_in_another_folder(study, folder, tmp_path):
    (gmt := folder / "sets.gmt").write_text("first\tfive\tP4\tP3\tP2\tP1\tP0\n")
    study.curate(Curation("a trial", one(study, "select min(peptide) from psms"), "t1"))
    study.quantify(gene_sets=gmt, normalize="P1,P2,P3", contrast="half = (treated - control) / 2")
    study.remove("c1")
    study.export("analysis", folder / "notes" / "study.toml")
    analysis = tomllib.loads((folder / "notes" / "study.toml").read_text("utf-8"))
    assert analysis["settings"] == {"normalize": ["P1", "P2", "P3"]}
    assert [entry["path"] for entry in analysis["inputs"]] == ["../evidence.txt"]

    theirs = shutil.copytree(folder / "notes", tmp_path / "theirs" / "notes").parent
    (theirs / "evidence.txt").write_bytes(gzip.compress((folder / "evidence.txt").read_bytes()))
    with Warehouse(tmp_path / "new.duckdb") as new:
        new.quantify(analysis=theirs / "notes" / "study.toml")
        assert one(new, "select count(*) from gene_set_changes") > 0
        assert differences(results_of(study), results_of(new)) == {}


def test_every_input_that_is_missing_or_differs_is_named(study, folder, tmp_path, isoduck):
    study.load(*(written(folder / f"{name}.fasta", f">{name}\nPEK\n") for name in "ab"))
    study.export("analysis", analysis := folder / "study.toml")
    (folder / "a.fasta").rename(tmp_path / "a.fasta")
    written(folder / "b.fasta", ">b\nPAK\n")
    code, _, error = isoduck("quantify", new := tmp_path / "new.duckdb", "--analysis", analysis)
    assert (code, "a.fasta does not exist" in error, "b.fasta differs" in error) == (1, True, True)
    assert not new.exists()
    written(folder / "b.fasta", ">b\nPEK\n")
    assert isoduck("quantify", new, tmp_path / "a.fasta", "--analysis", analysis)[0] == 0


def test_one_by_hand_takes_the_place_of_all_that_was_in_force(study, folder):
    study.load(written(folder / "a.fasta", ">a\nPEK\n"))
    study.quantify(normalize="none")
    study.curate(Curation("a trial", one(study, "select min(peptide) from psms")))
    analysis, before = written(folder / "study.toml", BY_HAND), contents(study)
    with pytest.raises(IsoduckError, match=r"does not list: a\.fasta"):
        study.quantify(analysis=analysis)
    assert contents(study) == before

    notices = study.quantify(analysis=analysis, replace=True, min_change=0.1).notices
    assert "Changed --normalize: median, was none." in notices
    with Warehouse(folder / "by flags.duckdb") as other:
        other.quantify(
            folder / "evidence.txt", design=folder / "design.tsv", min_change=0.1, contrast="gain=treated - control"
        )
        assert differences(results_of(study), results_of(other)) == {}


def test_one_without_inputs_keeps_those_that_are_loaded_and_names_idle_corrections(study, folder):
    text = 'isoduck = "0.0.1"\n[[corrections]]\npeptide = "WWWK"\nreason = "a slip"\n'
    notices = " ".join(study.quantify(analysis=written(folder / "study.toml", text)).notices)
    assert all(part in notices for part in ("--design: none", "Correction 1 has no effect", "isoduck 0.0.1"))
    assert len(column(study, "select run from experiments")) == 6


def test_a_study_with_a_run_that_waits_is_not_written_down(copy, silac, tmp_path):
    copy.load(shutil.copy(silac.inputs / "run1.mzML", tmp_path / "later.mzML"))
    with pytest.raises(IsoduckError, match='"later" is loaded and not yet quantified'):
        copy.export("analysis", tmp_path / "study.toml")


def test_all_that_an_analysis_can_hold_is_read_as_it_was_written(tmp_path):
    sheet = table_file(tmp_path / "kit.tsv", ("127N", 0, 0.5, 6, 0.1), header="channel\t-2\t-1\t+1\t+2")
    given = dict.fromkeys(SETTINGS, "1") | {
        "method": "all", "prorata_model": "1,0.2,1", "normalize": "sp|P1|A", "covariate": "age,sex",
        "contrast": ['a "b"=c - d', "e=f - g"], "compare": ["b:a", "all"], "min_change": "0.5",
        "impurities": str(sheet), "mz_width_fold": "none", "decoy_pattern": r"^\d+'", "detector": "linear",
        "features": "none", "noise_slope": "2", "site_mod": "Oxidation", "pulse": "h/m", "doubling_time": "24",
        "mixed_labels": "none", "search": True, "enzyme": "semi-lys-c", "fixed_mod": "none",
        "variable_mod": ["none", "Phospho (STY)", "+14.0157 (C-term)"],
    }  # fmt: skip
    settings = parse_settings({}, given) | {"mixed_labels": '{"r 1": 0.9}'}
    assert [name for name, own in SETTINGS.items() if settings[name] == own.default] == []
    usual, own_label = Reading().with_defaults(), ("mine", '[channels.light]\n[channels.heavy]\nK = "13C(6) C(-6)"\n')
    analysis = Analysis(
        inputs=[
            Request(
                (tmp_path / "l'été.ms1", tmp_path / "l'été.ms2"),
                Reading("ms1=profile", "running-sum", True),
                "a" * 64,
                {},
            ),
            Request((tmp_path / "runs" / "b.mzML",), usual, "b" * 64, {}, label=("15n", "15n")),
            Request((tmp_path / "m.tsv",), usual, "c" * 64, {"x.1": "b"}, ("y", "z")),
        ],
        label=own_label,
        share_ids=[("x", "b")],
        design=[
            Sample(2, "a", "a", "127N", "pool", "a 127N", None, False, covariates={}),
            Sample(5, "b", "e", "heavy", "=1+1", "2", "F1", True, "s", "b1", {"line": "HeLa", "time": "2 h"}),
        ],
        settings=settings,
        gene_sets=[GeneSet("a\\b", "", "X, Y Z")],
        corrections={
            1: Curation("two\nlines", "PEK", "b", bounds=(0.0, 1 / 3)),
            2: Curation("flat", "PEM[+15.995]K", "b", charge=2, channel="heavy", background=0.0),
            3: Curation("poor", run="b", scan=0),
        },
        version="0.1.0",
    )
    assert read_analysis(written(tmp_path / "a.toml", analysis_text(analysis, tmp_path))) == analysis


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('inputs = ["C:\\users\\x.mzML"]', "not valid TOML"),
        ("", "is empty"),
        ("# to be written\n", "is empty"),
        ({"input": ["a"]}, "Did you mean inputs"),
        ({"fdr": 0.05}, r"under \[settings\]"),
        ({"settings": {"design": "d.tsv"}}, "must come before the first"),
        ({"settings": {"fdr": 5}}, '--fdr cannot be "5"'),
        ({"settings": {"fdrr": 0.1}}, 'no setting "fdrr"'),
        ({"settings": {"mbr_fdr": 0.1, "transfer-fdr": 0}}, "given twice"),
        ({"settings": {"impurities": {"126": [1, 2]}}}, "four percentages"),
        ({"label": 15}, "label cannot be 15"),
        ({"inputs": [{"sha256": "a" * 64}]}, "Entry 1 of inputs has no path"),
        ({"inputs": [{"path": "a", "sha256": "abc"}]}, "64 digits"),
        ({"inputs": [{"path": "a", "peaks": "sharp"}]}, "--peaks cannot be"),
        ({"design": [{"run": "a"}]}, "has no condition"),
        ({"design": [{"run": "a", "condition": "b", "fraction": 1}]}, "a fraction and no experiment"),
        ({"corrections": [{"peptide": "PEK"}]}, "has no reason"),
        ({"corrections": [{"peptide": "PEK", "reason": "x", "bounds": [1, 2]}]}, "not a correction that isoduck knows"),
    ],
)
def test_a_slip_is_refused_by_its_name(tmp_path, content, message):
    path = written(tmp_path / "a.toml", content if isinstance(content, str) else tomli_w.dumps(content))
    with pytest.raises(IsoduckError, match=rf"(?s)a\.toml.*{message}"):
        read_analysis(path)
