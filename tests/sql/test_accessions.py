"""A protein's identity, and its gene."""

import pytest
from simulated import column, one, table_file

from isoduck.warehouse import IsoduckError

HEADER = "Raw file\tModified sequence\tProteins\tCharge\tReverse\tIntensity"
NAMES = "select accession, gene, description from protein_groups order by accession"


def evidence(path, run, *peptides):
    return table_file(path, *((run, f"_{own}_", proteins, 2, "", 1000) for own, proteins in peptides), header=HEADER)


@pytest.mark.parametrize(
    ("identifier", "accession"),
    [
        *((own, "P03372") for own in ("P03372", "sp|P03372|ESR1_HUMAN", "1/sp|P03372|ESR1_HUMAN", "P03372|ESR1_HUMAN")),
        *((own, "P02769") for own in ("CON__P02769", "contam_sp|P02769|ALBU_BOVIN", "sp|Cont_P02769|ALBU_BOVIN")),
        ("sp|P03372-2|ESR1_HUMAN", "P03372-2"),
        ("tr|A0A024R161|A0A024R161_HUMAN", "A0A024R161"),
        ("sp|cRAP001|P00330|ADH1_YEAST", "P00330"),
        ("P01008ups|ANT3_HUMAN_UPS", "P01008ups"),
        ("gi|4504349|ref|NP_000509.1|", "NP_000509.1"),
        ("CON__ENSEMBL:ENSBTAP00000007350", "ENSBTAP00000007350"),
        ("ENSP00000493376.2|ENST00000641515.2|OR4F5", "ENSP00000493376.2"),
        ("2/sp|P0DJD0|RGPD1_HUMAN/sp|Q7Z3J3|RGPD4_HUMAN", "P0DJD0;Q7Z3J3"),
        ("orf|12", "orf|12"),
        ("contig_7", "contig_7"),
    ],
)
def test_the_accession_in_each_spelling(results, identifier, accession):
    assert one(results, "select _steps.accession_of(?)", [identifier]) == accession


def test_two_files_spellings_are_one_protein_and_those_of_one_file_are_not(empty, tmp_path):
    first = [("AEFK", "sp|P03372|ESR1_HUMAN"), ("LVNK", "sp|P03372|ESR1_HUMAN"), ("DDDK", "sp|P03372-2|ESR1_HUMAN")]
    first += [("GGGK", "sp|P01116|RASK_HUMAN"), ("GGDK", "sp|P01116|RASK_HUMAN"), ("GGVK", "sp|P01116|RASK_G12V")]
    second = [("AEFK", "P03372"), ("WWWK", "P03372"), ("HHHK", "CON__P02768"), ("YYYK", "P02768")]
    empty.quantify(evidence(tmp_path / "a.txt", "a", *first), evidence(tmp_path / "b.txt", "b", *second))
    assert dict(empty.sql("select accession, sequences from protein_groups").fetchall()) == {
        "P03372": 3, "P03372-2": 1, "P01116": 2, "sp|P01116|RASK_G12V": 1, "P02768": 1, "CON__P02768": 1,
    }  # fmt: skip


def test_a_fasta_leaves_the_accessions_as_they_are(empty, tmp_path):
    peptides = [("AEFDDK", "A0A024R161;CON__P03372-1;P03372"), ("LVNEEK", "P02769"), ("WWWWWK", "P02769")]
    empty.quantify(evidence(tmp_path / "a.txt", "a", *peptides))
    assert column(empty, "select accession from quantities order by 1") == ["P02769", "P03372"]
    entries = {"tr|A0A024R161|X_HUMAN": "MAEFDDK", "sp|P03372|ESR1_HUMAN": "MAEFDDK", "sp|P02769|ALBU_BOVIN": "LVNEEK"}
    (fasta := tmp_path / "p.fasta").write_text("".join(f">{name}\n{chain}\n" for name, chain in entries.items()))
    empty.quantify(fasta)
    assert empty.sql("select accession, sequences from protein_groups order by 1").fetchall() == [
        ("P02769", 2),
        ("P03372", 1),
    ]


def test_a_table_gives_genes_by_which_proteins_can_then_be_asked_for(empty, tmp_path):
    peptides = [("AEFK", "sp|P03372-2|ESR1_HUMAN"), ("LVNK", "CON__P02769"), ("DDDK", "P62805"), ("GGGK", "Q15019")]
    empty.quantify(evidence(tmp_path / "a.txt", "a", *peptides), evidence(tmp_path / "b.txt", "b", *peptides[:3]))
    with pytest.raises(IsoduckError, match="names no protein"):
        empty.quantify(normalize="esr1")
    listed = [("P03372", "Estrogen receptor", "ESR1 ESR NR3A1"), ("P02769", "", "ALB")]
    listed += [("P62805", "Histone H4", "H4C1 H4/A; H4C2 H4/I"), ("Q15019", "Septin-2", "2-Sep")]
    genes = table_file(tmp_path / "uniprot.tsv", *listed, header="Entry\tProtein names\tGene Names")
    assert "look like dates" in " ".join(empty.quantify(genes, normalize="esr1").notices)
    assert empty.sql(NAMES).fetchall() == [
        ("P02769", "ALB", None),
        ("P03372-2", "ESR1", "Estrogen receptor"),
        ("P62805", "H4C1;H4C2", "Histone H4"),
        ("Q15019", None, "Septin-2"),
    ]
    assert column(empty, "from _steps.listed_proteins") == ["sp|P03372-2|ESR1_HUMAN"]
    for wanted, protein in (("h4c2", "P62805"), ("P02769", "CON__P02769"), ("ESR1_HUMAN", "sp|P03372-2|ESR1_HUMAN")):
        assert column(empty, "select protein from protein_across(?)", [wanted]) == [protein] * 2
    empty.quantify(normalize="none")
    empty.remove(genes.name)
    assert one(empty, "select count(gene) from quantities") == 0


def test_a_table_of_results_in_a_folder_is_taken_for_genes_only_when_it_is_named(empty, tmp_path):
    (folder := tmp_path / "inputs").mkdir()
    evidence(folder / "evidence.txt", "a", ("AEFK", "P1"))
    table = table_file(folder / "hits.tsv", ("P1", "ABC1", 2.5), header="accession\tgene\tintensity")
    assert "name it in the command" in " ".join(empty.quantify(folder).notices)
    assert empty.sql(NAMES).fetchall() == [("P1", None, None)]
    assert "not used: intensity" in " ".join(empty.quantify(table).notices)
    assert empty.sql(NAMES).fetchall() == [("P1", "ABC1", None)]


def test_two_studies_are_compared_by_accession_unless_one_has_several_proteins_of_it(empty):
    own = [("sp|P03372|ESR1_HUMAN", 1), ("P02768", 2), ("CON__P02768", 3), ("P01116", 4)]
    other = [("P03372", 10), ("CON__P02768", 30), ("P01116", 40), ("sp|P01116|RASK_G12V", 50)]
    empty.connection.execute("attach ':memory:' as old")
    for table, changes in (("temp table protein_changes", own), ("table old.protein_changes", other)):
        empty.connection.execute(
            f"create {table} as select protein, 'a' as condition, 'b' as versus, log2_change, 1 as q_value"
            f" from (values {', '.join(map(str, changes))}) as listed(protein, log2_change)"
        )
    found = empty.sql("select protein, log2_change, other_log2_change from compare_changes('old') order by 2, 3")
    assert found.fetchall() == [
        ("sp|P03372|ESR1_HUMAN", 1, 10),
        ("P02768", 2, None),
        ("CON__P02768", 3, 30),
        ("P01116", 4, 40),
        ("sp|P01116|RASK_G12V", None, 50),
    ]
