"""A search as part of the warehouse: done once, stored with its settings, and refused where it has no meaning."""

import pytest
from mzml_files import fragment_terms, spectrum, write
from searchable import CARBAMIDOMETHYL, Ion, digest, fasta, proteome, run_of
from simulated import column, one, table_file

from isoduck.reports import write_report
from isoduck.warehouse import IsoduckError
from isoduck.warehouse.search import records
from isoduck.warehouse.study.settings import parse_settings, publish_settings
from isoduck.warehouse.workers import second_process

PROTEINS = proteome(4)
IONS = [Ion(sequence, CARBAMIDOMETHYL) for sequence in digest(PROTEINS)]


def searched(outcome):
    return [notice.split('"')[1] for notice in outcome.notices if notice.startswith("Searched")]


def test_each_run_is_searched_once_and_takes_the_place_of_a_file(empty, tmp_path, monkeypatch):
    first, second = (run_of(tmp_path / f"{run}.mzML", IONS, seed=i) for i, run in enumerate("ab"))
    theirs = table_file(tmp_path / "theirs.tsv", ("a", 1, 2, "PEPTIDEK", "X", 1))
    real, calls = second_process.apart, []

    def killed_in_the_second_run(*job):
        if calls:
            raise KeyboardInterrupt
        calls.append(job)
        return real(*job)

    monkeypatch.setattr(second_process, "apart", killed_in_the_second_run)
    with pytest.raises(KeyboardInterrupt):
        empty.quantify(first, second, theirs, fasta(tmp_path / "p.fasta", PROTEINS), label="none", search=True)
    monkeypatch.undo()
    shares = []
    empty.progress = lambda activity, share: shares.append(share) if activity == "Searching" else None
    assert searched(empty.quantify()) == ["b"]
    assert len(set(shares)) > 2

    query = "select list(replace(sequence, 'I', 'L') order by scan) from psms where status = 'accepted' group by run"
    assert column(empty, query) == [[ion.sequence.replace("I", "L") for ion in IONS]] * 2
    assert "theirs.tsv" in one(empty, "select message from warnings where topic = 'unused_matches'")
    assert "searched with Sage" in write_report(empty, tmp_path / "report").read_text("utf-8")
    assert empty.quantify().computed == []

    for change, runs in {
        "update settings set value = '0.05' where name = 'fdr'": [],
        "update settings set value = '1' where name = 'missed_cleavages'": ["a", "b"],
        "update sources set digest = 'other' where kind = 'proteins'": ["a", "b"],
        "update experiments set label_definition = '18o' where run = 'b'": ["b"],
    }.items():
        empty.connection.execute(f"begin; {change}")
        publish_settings(empty.connection)
        assert records.runs_to_search(empty.connection, []) == runs
        empty.connection.rollback()
    empty.quantify(search=False)
    assert column(empty, "select peptide from psms") == ["PEPTIDEK"]


@pytest.mark.parametrize(
    ("run", "chain", "cause"),
    [
        ("dda", None, "needs a FASTA"),
        ("dda", "ATGGCCATTGTAATGGGCCGCTGAAAGGGTGCCCGATAG", "nucleotide"),
        ("ms1", "MPEPTIDEK", "no MS/MS spectra"),
        ("dia", "MPEPTIDEK", "data-independent"),
    ],
)
def test_what_cannot_be_searched_is_refused(empty, tmp_path, run, chain, cause):
    terms = {"ms1": lambda i: None, "dia": lambda i: fragment_terms(500 + 10 * (i % 3), 5)}
    if run in terms:
        path = write(tmp_path / "a.mzML", *(spectrum(f"scan={i}", [300], [9], terms[run](i), i) for i in range(1, 13)))
    else:
        path = run_of(tmp_path / "a.mzML", IONS)
    with pytest.raises(IsoduckError, match=cause):
        empty.quantify(path, *[fasta(tmp_path / "p.fasta", {"P": chain})] * bool(chain), label="none", search=True)


def test_without_the_extra_the_command_that_installs_it_is_named(isoduck, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "find_spec", lambda name: None)
    code, _, error = isoduck("quantify", tmp_path / "new.duckdb", "--search")
    assert (code, 'pip install ".[search]"' in error) == (1, True)


def test_modifications_add_up_and_a_site_has_one_fixed_one():
    given = {"fixed_mod": "methylthio (c)", "variable_mod": ["GlyGly (K)", "UNIMOD:21 (YST), +14.0157 (C-term)"]}
    settings = parse_settings({}, given)
    assert settings["fixed_mod"] == "Methylthio (C)"
    assert settings["variable_mod"].split(";")[1:] == [
        "Acetyl (Protein N-term)",
        "GG (K)",
        "Phospho (STY)",
        "+14.0157 (C-term)",
    ]
    assert parse_settings(settings, {"variable_mod": ["none", "Oxidation (MW)"]})["variable_mod"] == "Oxidation (MW)"
    for name, wrong in [
        ("variable_mod", "Phospho"),
        ("fixed_mod", "Nonsense (K)"),
        ("enzyme", "pepsi"),
        ("missed_cleavages", "-1"),
    ]:
        with pytest.raises(IsoduckError, match=f"{name.replace('_', '-')} cannot be"):
            parse_settings({}, {name: wrong})
