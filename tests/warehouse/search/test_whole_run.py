"""The search of one run, in this process and without the steps that follow."""

import numpy as np
import pytest
from pyteomics import mass, parser
from searchable import CARBAMIDOMETHYL, Ion, digest, fasta, proteome, run_of

from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.labels import parse_label
from isoduck.warehouse.pipeline.resources import Resources
from isoduck.warehouse.search import alternatives, records, space, whole_run
from isoduck.warehouse.search.candidates import q_values
from isoduck.warehouse.study.labels import assign_label, read_label
from isoduck.warehouse.study.search_terms import enzyme_of
from isoduck.warehouse.study.settings import store_settings

PROTEINS = proteome(12)
SEQUENCES = digest(PROTEINS)[::2]
SILAC = {"K": 8.014199, "R": 10.008269}
N15 = {r: 0.997035 * mass.std_aa_comp[r]["N"] for r in "ACDEFGHIKLMNPQRSTVWY"}
C13 = {r: 1.003355 * mass.std_aa_comp[r]["C"] for r in N15}


def alkylated(shifts):
    return shifts | {"C": shifts.get("C", 0) + CARBAMIDOMETHYL["C"]}


def on_amines(shift):
    return alkylated({"n": shift, "K": shift})


@pytest.fixture
def search(empty, tmp_path, monkeypatch):
    """Returns the result, and by scan the PSMs at 1% FDR with their peptides as the pipeline reads them."""

    def run(ions, label="none", proteins=PROTEINS, advise=False, settings=(), **instrument):
        if not advise:
            monkeypatch.setattr(alternatives, "advice", lambda *_: [])
        empty.load(run_of(tmp_path / "a.mzML", ions, **instrument), fasta(tmp_path / "p.fasta", proteins))
        store_settings(empty.connection, dict(settings))
        assign_label(empty.connection, named := read_label(label), [])
        job = records.write_job(empty.connection, "a", tmp_path / f"job{len(list(tmp_path.iterdir()))}")
        result = whole_run.search_run(job, Resources.of(), lambda share: None)
        is_decoy = np.array(result.matches["is_decoy"], bool)
        rows = result.matches.filter((q_values(np.array(result.matches["score"]), is_decoy) <= 0.01) & ~is_decoy)
        return result, {
            row["scan"]: row | recognise(row["peptide"], parse_label(named[1]), row["channel"], row["mass"])
            for row in rows.to_pylist()
        }

    return run


def same(one, other):
    return one.replace("I", "L") == other.replace("I", "L")


@pytest.mark.parametrize(
    ("label", "channels"),
    [
        ("15n", {"light": alkylated({}), "heavy": alkylated(N15)}),
        ("13c", {"light": alkylated({}), "heavy": alkylated(C13)}),
        ("18o", {"light": alkylated({}), "heavy": alkylated({"c": 4.008491})}),
        ("dimethyl-0-4-8", {"light": on_amines(28.0313), "medium": on_amines(32.056407), "heavy": on_amines(36.07567)}),
        ("icat-13c9", {"light": {"C": 227.126991}, "heavy": {"C": 236.157185}}),
        ("tmt10", {None: on_amines(229.162932)}),
        (
            '[channels.light]\n[channels.up]\nKR = "[13C3]C-3"',
            {"light": alkylated({}), "up": alkylated(dict.fromkeys("KR", 3.010064))},
        ),
    ],
)
def test_the_label_gives_the_masses_and_each_spectrum_its_channel(search, tmp_path, label, channels):
    if "=" in label:
        (tmp_path / "own.toml").write_text(label)
        label = str(tmp_path / "own.toml")
    sequences = [s for s in digest(PROTEINS) if "C" in s] if "icat" in label else SEQUENCES[:30]
    truth = [(sequence, name) for sequence in sequences for name in channels]
    _, found = search([Ion(sequence, channels[name]) for sequence, name in truth], label)
    assert len(found) >= 0.97 * len(truth)
    for scan, psm in found.items():
        sequence, channel = truth[scan - 1]
        assert (same(psm["sequence"], sequence), psm["channel"], psm["status"]) == (True, channel, "usable")
        assert psm["peptide"].count("[") == sequence.count("C") * ("icat" not in label)


def test_modifications_add_to_a_label_or_take_its_place(search):
    proteins = PROTEINS | {"OWN": "MASEDLVNGHTFRELDSAMPEYQKQDFGHALYEVKGGR"}
    heavy = on_amines(36.07567)
    ions = {
        "[Acetyl]-ASEDLVNGHTFR": Ion("ASEDLVNGHTFR", {"n": 42.010565}),  # the methionine is clipped
        "ELDSAM[Oxidation]PEYQK": Ion("ELDSAMPEYQK", heavy | {"M": 15.994915}),
        "ELDS[Phospho]AMPEYQK": Ion("ELDSAMPEYQK", heavy | {4: 79.966331}),
        "Q[Gln->pyro-Glu]DFGHALYEVK": Ion("QDFGHALYEVK", {"K": 36.07567, 1: -17.026549}),
    }
    settings = {"variable_mod": ["Phospho (STY)", "Gln->pyro-Glu (N-term Q)"]}
    others = [Ion(sequence, heavy) for sequence in SEQUENCES[:20]]
    _, found = search([*ions.values(), *others], "dimethyl-0-8", proteins, settings=settings, seen=1)
    assert [found[scan]["peptide"] for scan in range(1, 5)] == list(ions)


def test_offsets_wrong_isotopes_missing_charges_and_another_enzyme(search):
    sequences = digest(PROTEINS, "(?=D)")
    ions = [
        Ion(s, CARBAMIDOMETHYL, 2 + i % 2, [0, 0, 0, 1, 2, 3, -1][i % 7], i % 3 > 0) for i, s in enumerate(sequences)
    ]
    result, found = search(ions, offset_ppm=70, settings={"enzyme": "AspN"})
    assert result.facts["precursor_offset_ppm"] == pytest.approx(70, abs=1)
    assert (result.facts["precursor_tolerance_ppm"], result.facts["fragment_unit"]) == (20, "ppm")
    assert [(same(psm["sequence"], ions[scan - 1].sequence), psm["charge"]) for scan, psm in found.items()] == [
        (True, ion.charge) for ion in ions
    ]


def test_a_jump_of_the_mass_error_loses_no_spectrum_and_widens_no_window(search):
    ions = [Ion(sequence, CARBAMIDOMETHYL) for sequence in digest(PROTEINS)]
    result, found = search(ions, offset_ppm=-2, jump_ppm=30)
    assert len(found) >= 0.97 * len(ions)
    assert (result.facts["precursor_tolerance_ppm"], result.facts["fragment_tolerance"] < 20) == (20, True)


def test_poor_ion_trap_spectra_are_rescored_and_entrapment_stays_within_the_rate(search, monkeypatch):
    """Half the spectra are of peptides that the FASTA lacks, and half of the FASTA is not in the sample."""
    own, foreign, unknown = (proteome(80, seed) for seed in (1, 2, 3))
    ions = [Ion(sequence, CARBAMIDOMETHYL) for sequence in digest(own) + digest(unknown)]
    trap = {"fragment_sd_ppm": 130, "seen": (0.15, 0.8), "noise_peaks": 150}
    result, found = search(ions, proteins=own | foreign, **trap)
    assert (result.facts["score_name"], result.facts["fragment_unit"]) == ("discriminant", "m/z")
    wrong = sum(not same(psm["sequence"], ions[scan - 1].sequence) for scan, psm in found.items())
    assert wrong <= 0.025 * len(found)  # three standard errors above 1%

    monkeypatch.setattr(whole_run, "rescore", lambda found: (np.array(found.hits["hyperscore"], float), "hyperscore"))
    assert len(found) > 1.2 * len(search(ions, proteins=own | foreign, **trap)[1])


def test_parts_of_the_fasta_give_what_the_whole_gives_and_its_own_decoys_are_used(search, monkeypatch):
    ions = [Ion(sequence, CARBAMIDOMETHYL) for sequence in SEQUENCES]
    proteins = PROTEINS | {"TWIN": PROTEINS["P0_0"]}
    proteins |= {f"DECOY_{name}": chain[::-1] for name, chain in proteins.items()}
    result, whole = search(ions, proteins=proteins)
    assert (result.facts["decoys"], result.facts["proteins"]) == ("fasta", 13)
    assert ["P0_0", "TWIN"] in [psm["proteins"] for psm in whole.values()]
    monkeypatch.setattr(whole_run, "INDEX_SHARE", 0)
    monkeypatch.setattr(whole_run, "LEAST_INDEX_BYTES", 3e5)
    assert search(ions, proteins=proteins)[1] == whole


@pytest.mark.parametrize(
    ("channels", "advice"),
    [
        ([alkylated({}), alkylated(SILAC)], []),
        ([on_amines(28.0313), on_amines(36.07567)], ["--label dimethyl-0-8 ", "most likely because of the label"]),
        ([alkylated({}), alkylated(N15)], ["--label 15n "]),
        ([{"C": 45.987721}, SILAC | {"C": 45.987721}], ['--fixed-mod "Methylthio (C)"']),
    ],
)
def test_another_label_or_alkylation_is_pointed_out(search, channels, advice):
    result, _ = search([Ion(s, shifts) for s in SEQUENCES for shifts in channels], "silac-k8r10", advise=True)
    assert len(result.notes) == len(advice)
    assert all(words in note for words, note in zip(advice, result.notes, strict=True))


def test_a_search_that_finds_nothing_accepts_nothing_and_says_why(search):
    result, _ = search([Ion(s, CARBAMIDOMETHYL) for s in SEQUENCES], proteins=proteome(40, 1), advise=True)
    assert "of the sample's organism" in result.notes[0]
    assert min(result.matches["engine_q"].to_pylist(), default=1) > 0.05


@pytest.mark.parametrize("enzyme", ["trypsin", "semi-trypsin"])
def test_a_stop_codon_ends_one_chain_and_starts_another(search, enzyme):
    ends = ["AGDFVENWTQSA", "SVEGHFDNAYTK", "TTDEQFHWYEGG"]
    frame = f"**GGK{ends[0]}*.{ends[1]}AAR{ends[2]}-GGGK*M*"
    ions = [Ion(sequence, CARBAMIDOMETHYL) for sequence in ends + SEQUENCES]
    result, found = search(ions, proteins=PROTEINS | {"frame": frame, "stops": "***"}, settings={"enzyme": enzyme})
    assert [(found[scan]["sequence"], found[scan]["proteins"]) for scan in (1, 2, 3)] == [(s, ["frame"]) for s in ends]
    assert result.facts["proteins"] == len(PROTEINS) + 1


@pytest.mark.parametrize(("enzyme", "rule"), [("trypsin", "[KR](?!P)"), ("asp-n", r"\w(?=D)")])
def test_the_pieces_of_an_overlong_chain_have_its_peptides(monkeypatch, enzyme, rule):
    def peptides(chain):
        return parser.cleave(chain, rule, 3, min_length=6, max_length=40, regex=True)

    monkeypatch.setattr(space, "LONGEST_CHAIN", 100)
    whole = "".join(PROTEINS.values())
    pieces = space.split_into_chains([space.Entry("P", whole, False)], enzyme_of(enzyme))
    assert len(pieces) > 20
    assert set().union(*(peptides(piece.sequence) for piece in pieces)) == peptides(whole)
