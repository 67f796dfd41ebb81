"""One small study, as each program would export it, with the intensities that must come out."""

import csv
from typing import NamedTuple

from pyteomics import mass

PROTON, OXYGEN, CARBAMIDOMETHYL, TMT = 1.007276, 15.994915, 57.021464, 229.162932
REPORTERS = ["126", "127", "128", "129", "130", "131"]


class Ion(NamedTuple):
    sequence: str
    charge: int
    protein: str
    level: float
    q: float = 0.001
    is_decoy: bool = False

    def written(self, oxidised, alkylated=""):
        return self.sequence.replace("M", oxidised).replace("C", alkylated or "C")

    @property
    def proforma(self):
        return self.written("M[Oxidation]", "C[Carbamidomethyl]")

    @property
    def mass(self):
        return (
            mass.fast_mass(self.sequence) + OXYGEN * ("M" in self.sequence) + CARBAMIDOMETHYL * ("C" in self.sequence)
        )

    @property
    def mz(self):
        return self.mass / self.charge + PROTON

    @property
    def scan(self):
        return 1000 + len(self.sequence)

    def sites(self, oxidised, alkylated):
        """Each a template with {} for the position."""
        names = {"M": oxidised, "C": alkylated}
        return [names[residue].format(place) for place, residue in enumerate(self.sequence, 1) if residue in names]

    def amount(self, run, channel=0):
        return self.level * (1 + (run == "b")) * (1 + channel * len(self.sequence) / 4)


TARGETS = [Ion("SHWLVEK", 2, "P1", 1.5e6), Ion("TIMDGFPNR", 2, "P1", 2.25e5), Ion("EQCYLAVSDGK", 3, "P2", 7.125e4)]
DECOY, POOR = Ion("EVLWHSGK", 2, "rev_P1", 3e5, 0.002, True), Ion("NNPFTWEELR", 2, "P3", 4e5, 0.4)
RUNS, DUPLEX = ["a", "b"], ["light", "heavy"]


class Sample(NamedTuple):
    file: str
    program: str
    rows: list
    runs: list = RUNS
    channels: list = ("light",)  # none if it has no quantities
    is_bare: bool = False  # its peptides show no modifications

    def truth(self):
        """By run, peptide and channel."""
        return {
            (run, ion.sequence if self.is_bare else ion.proforma, channel): ion.amount(run, place)
            for run in self.runs
            for ion in TARGETS
            for place, channel in enumerate(self.channels)
        }

    def cells(self):
        return [list(self.rows[0]), *([str(value) for value in row.values()] for row in self.rows)]


def write_cells(path, cells, delimiter="\t", encoding="utf-8"):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", encoding=encoding, newline="") as out:
        csv.writer(out, delimiter=delimiter).writerows(cells)
    return path


def long(row, ions=TARGETS, runs=RUNS):
    return [row(ion, run) for run in runs for ion in ions]


def by_channel(row, names, ions=TARGETS):
    return [row(ion, run, place, name) for run in RUNS for ion in ions for place, name in enumerate(names)]


def wide(ion, template, names=("",), runs=RUNS):
    return {
        template.format(run=run, channel=name): ion.amount(run, place)
        for place, name in enumerate(names)
        for run in runs
    }


def evidence(ion, run, decoy="Reverse"):
    return {
        "Sequence": ion.sequence, "Modifications": "Oxidation (M)" if "M" in ion.sequence else "Unmodified",
        "Modified sequence": f"_{ion.written('M(ox)')}_", "Proteins": "" if ion.is_decoy else ion.protein,
        "Leading razor protein": ion.protein, "Raw file": run, "Charge": ion.charge, "Mass": round(ion.mass, 4),
        "Retention time": 12.25, "MS/MS scan number": ion.scan, "Score": 80.5, decoy: "+" * ion.is_decoy,
    }  # fmt: skip


def peptides_txt(ion):
    return {"Sequence": ion.sequence, "Proteins": "" if ion.is_decoy else ion.protein, "Reverse": "+" * ion.is_decoy}


def diann(ion, run, tag="", channel=0):
    sequence = ion.written("M(UniMod:35)", "C(UniMod:4)") + tag.format(site=ion.sequence[-1])
    return {
        "Run": run, "Protein.Group": ion.protein, "Modified.Sequence": sequence,
        "Precursor.Id": f"{sequence}{ion.charge}",
        "Precursor.Charge": ion.charge, "Proteotypic": 1, "Q.Value": ion.q, "RT": 12.25,
        "Precursor.Quantity": ion.amount(run, channel),
    }  # fmt: skip


def matrix(ion, tag=""):
    described = ["Protein.Group", "Proteotypic", "Modified.Sequence", "Precursor.Charge", "Precursor.Id"]
    return {name: diann(ion, "a", tag)[name] for name in described}


def fragpipe(ion, tags=()):
    return {
        "Charge": ion.charge, "Assigned Modifications": ", ".join([*ion.sites("{}M(15.9949)", "{}C(57.0215)"), *tags]),
        "Protein": ion.protein, "Entry Name": "X", "Mapped Proteins": "",
    }  # fmt: skip


def fragpipe_ion(ion):
    return {"Peptide Sequence": ion.sequence, "Peptide Length": len(ion.sequence), "M/Z": ion.mz} | fragpipe(ion)


def fragpipe_psm(ion, run):
    described = {"Spectrum": f"{run}.{ion.scan}.{ion.scan}.{ion.charge}", "Peptide": ion.sequence, "Retention": 735.5}
    described |= {"Calculated Peptide Mass": ion.mass + TMT, "Probability": 0.9999}
    return described | fragpipe(ion, ["N-term(229.1629)"])


def discoverer_psm(ion, run):
    return {
        "Checked": "False", "Annotated Sequence": f"[R].{ion.written('m', 'c')}.[A]",
        "Modifications": "; ".join(["N-Term(TMT6plex)", *ion.sites("M{}(Oxidation)", "C{}(Carbamidomethyl)")]),
        "Master Protein Accessions": ion.protein, "Charge": ion.charge, "Theo. MH+ [Da]": ion.mass + TMT + PROTON,
        "RT [min]": 12.25, "First Scan": ion.scan, "Spectrum File": f"{run}.raw", "Percolator q-Value": ion.q,
    } | wide(ion, "Abundance: {channel}", REPORTERS, [run])  # fmt: skip


def discoverer_group(ion, *labels):
    changes = [*ion.sites("1xOxidation [M{}]", "1xCarbamidomethyl [C{}]"), *labels]
    described = {"Confidence": "High", "Annotated Sequence": f"[R].{ion.sequence}.[A]"}
    return described | {"Modifications": "; ".join(changes), "Master Protein Accessions": ion.protein}


def spectronaut(ion, run):
    return {
        "R.FileName": run, "PG.ProteinGroups": ion.protein, "EG.IsDecoy": ion.is_decoy,
        "EG.ModifiedSequence": f"_{ion.written('M[Oxidation (M)]', 'C[Carbamidomethyl (C)]')}_",
        "FG.Charge": ion.charge, "EG.Qvalue": ion.q,
    }  # fmt: skip


def msstats(ion, run):
    sequence = ion.written("M[15.9949]", "C[57.0215]")
    return {"ProteinName": ion.protein, "PeptideSequence": sequence, "Condition": run, "BioReplicate": 1, "Run": run}


def crux(ion, run):
    return {
        "file": f"{run}.mzML", "scan": ion.scan, "charge": ion.charge, "spectrum precursor m/z": ion.mz,
        "peptide mass": ion.mass, "sequence": ion.written("M[15.9949]"), "protein id": f"{ion.protein}(17)",
        "flanking aa": "KA",
    }  # fmt: skip


def percolated(ion, run):
    return {"SpecId": f"{run}_{ion.scan}_{ion.charge}_1", "Label": not ion.is_decoy, "ScanNr": ion.scan}


def flanked(ion):
    return {"Peptide": f"K.{ion.written('M[15.9949]', 'C[57.0215]')}.A", "Proteins": ion.protein}


def _heavy(ion):
    return {"K": "Label:13C(6)15N(2)", "R": "Label:13C(6)15N(4)"}[ion.sequence[-1]]


WITH_DECOY, WITH_POOR, WITH_BOTH = [*TARGETS, DECOY], [*TARGETS, POOR], [*TARGETS, DECOY, POOR]
SAMPLES = {
    "evidence": Sample("evidence.txt", "MaxQuant", long(
        lambda ion, run: evidence(ion, run, "Decoy") | {"Intensity": ion.amount(run)}, WITH_DECOY)),
    "evidence, SILAC": Sample("evidence.txt", "MaxQuant", long(
        lambda ion, run: evidence(ion, run) | {"Labeling state": 0, "Intensity": 9e9}
        | wide(ion, "Intensity {channel}", "LH", [run]), WITH_DECOY), channels=DUPLEX),
    "evidence, reporters from 0": Sample("evidence.txt", "MaxQuant", long(
        lambda ion, run: evidence(ion, run) | {"Intensity": 9e9} | {f"Reporter intensity {n}": 5e3 for n in range(6)}
        | wide(ion, "Reporter intensity corrected {channel}", range(6), [run])), channels=REPORTERS),
    "peptides.txt, cut down": Sample("peptides.txt", "MaxQuant", [
        peptides_txt(ion) | {"Intensity": 9e9} | wide(ion, "Intensity {run}") for ion in WITH_DECOY], is_bare=True),
    "peptides.txt, SILAC": Sample("peptides.txt", "MaxQuant", [
        peptides_txt(ion) | {"Intensity L": 9e9, "Intensity H": 9e9, "Intensity a": 9e9, "Intensity b": 9e9}
        | wide(ion, "Intensity {channel} {run}", "LH") for ion in TARGETS], channels=DUPLEX, is_bare=True),
    "peptides.txt, reporters from 1": Sample("peptides.txt", "MaxQuant", [
        peptides_txt(ion) | wide(ion, "Reporter intensity corrected {channel} {run}", range(1, 7)) for ion in TARGETS],
        channels=REPORTERS, is_bare=True),
    "DIA-NN": Sample("report.tsv", "DIA-NN", long(diann, WITH_POOR)),
    "DIA-NN 1.8, channel in the sequence": Sample("report.tsv", "DIA-NN", by_channel(
        lambda ion, run, place, name: diann(ion, run, f"(mTRAQ-{{site}}-{name})", place), [0, 4, 8]),
        channels=["light", "medium", "heavy"]),
    "DIA-NN 2, channel in a column": Sample("report.tsv", "DIA-NN", by_channel(
        lambda ion, run, place, name: diann(ion, run, "(SILAC)", place) | {"Channel": name}, "LH", WITH_POOR),
        channels=DUPLEX),
    "DIA-NN matrix": Sample("report.pr_matrix.tsv", "DIA-NN", [
        matrix(ion) | wide(ion, "D:\\raw\\{run}.raw") for ion in TARGETS]),
    "DIA-NN matrix of channels": Sample("report.pr_matrix_channels.tsv", "DIA-NN", [
        matrix(ion, "(SILAC)") | wide(ion, "/raw/{run}.d-{channel}", "LH") for ion in TARGETS], channels=DUPLEX),
    "FragPipe ion": Sample("a/ion.tsv", "FragPipe", [
        fragpipe_ion(ion) | {"Spectral Count": 3, "Intensity": ion.amount("a")} for ion in TARGETS], runs=["a"]),
    "FragPipe combined_ion": Sample("combined_ion.tsv", "FragPipe", [
        fragpipe_ion(ion) | {"a Spectral Count": 3} | wide(ion, "{run} Intensity") for ion in TARGETS]),
    "FragPipe label_quant": Sample("combined_ion_label_quant.tsv", "FragPipe", [
        {"Modified Peptide": ion.written("M[15.9949]", "C[57.0215]"), "Charge": ion.charge, "Label Count": 1,
         "Protein": ion.protein, "Mapped Proteins": "", "a Log2 Ratio HL": -0.5}
        | wide(ion, "{run} {channel} Intensity", ["Light", "Heavy"]) for ion in TARGETS], channels=DUPLEX),
    "FragPipe reporters": Sample("psm.tsv", "FragPipe", long(
        lambda ion, run: fragpipe_psm(ion, run) | wide(ion, "Intensity sample-0{channel}", range(1, 7), [run])),
        channels=REPORTERS),
    "Proteome Discoverer PSMs": Sample("study_PSMs.txt", "Proteome Discoverer", long(discoverer_psm, WITH_POOR),
        channels=REPORTERS),
    "Proteome Discoverer groups, SILAC": Sample("a_PeptideGroups.txt", "Proteome Discoverer", [
        discoverer_group(ion, f"1x{_heavy(ion)} [{ion.sequence[-1]}{len(ion.sequence)}]")
        | wide(ion, "Abundance: F3: {channel}, Sample", ["Light", "Heavy"], ["a"]) for ion in TARGETS],
        runs=["a"], channels=DUPLEX),
    "Proteome Discoverer groups, TMT": Sample("a_PeptideGroups.txt", "Proteome Discoverer", [
        discoverer_group(ion, "1xTMT6plex [N-Term]") | wide(ion, "Abundance F1 {channel} Sample", REPORTERS, ["a"])
        for ion in TARGETS], runs=["a"], channels=REPORTERS),
    "Spectronaut": Sample("Report.tsv", "Spectronaut", long(
        lambda ion, run: spectronaut(ion, run) | {"FG.Quantity": ion.amount(run)}, WITH_POOR)),
    "Spectronaut, columns of channels": Sample("Report.tsv", "Spectronaut", long(
        lambda ion, run: spectronaut(ion, run) | wide(ion, "EG.Channel{channel}Quantity", [1, 2], [run])),
        channels=DUPLEX),
    "Spectronaut, rows of channels": Sample("Report.tsv", "Spectronaut", by_channel(
        lambda ion, run, place, _: (row := spectronaut(ion, run)) | {"FG.Quantity": ion.amount(run, place),
        "FG.LabeledSequence": row["EG.ModifiedSequence"][:-1] + f"[{_heavy(ion)}]" * place + "_"}, "LH"),
        channels=DUPLEX),
    "MSstats": Sample("MSstats.csv", "MSstats", by_channel(
        lambda ion, run, place, name: msstats(ion, run)
        | {"PrecursorCharge": ion.charge, "IsotopeLabelType": name, "Intensity": ion.amount(run, place)}, "LH"),
        channels=DUPLEX),
    "MSstatsTMT": Sample("input.csv", "MSstats", by_channel(
        lambda ion, run, place, name: msstats(ion, run) | {"Charge": ion.charge, "Mixture": run, "TechRepMixture": 1,
        "Channel": name, "Intensity": ion.amount(run, place)}, [f"channel.{n}" for n in range(1, 7)]),
        channels=REPORTERS),
    "Skyline": Sample("areas.csv", "Skyline report", by_channel(
        lambda ion, run, place, name: {"Protein Name": ion.protein, "File Name": f"{run}.raw",
        "Peptide Modified Sequence": ion.written("M[+15.9949]", "C[+57.0215]"), "Precursor Charge": ion.charge,
        "Fragment Ion": name[0], "Product Charge": 1, "Isotope Label Type": DUPLEX[place // 2],
        "Area": ion.amount(run, place // 2) / 2}, [["y4"], ["y5"]] * 2), channels=DUPLEX),
    "wide": Sample("ions.tsv", "ion table", [
        {"Modified sequence": ion.proforma, "Proteins": ion.protein, "Charge": ion.charge} | wide(ion, "{run}")
        for ion in TARGETS]),
    "Crux": Sample("tide-search.txt", "Crux", long(
        lambda ion, run: crux(ion, run) | {"xcorr score": 3.5 - 5 * ion.q, "xcorr rank": 1}, WITH_BOTH), channels=[]),
    "Crux percolator": Sample("percolator.target.psms.txt", "Crux", long(
        lambda ion, run: crux(ion, run) | {"percolator score": 1.5, "percolator q-value": ion.q}, WITH_POOR),
        channels=[]),
    "mokapot": Sample("mokapot.psms.txt", "Percolator", long(
        lambda ion, run: percolated(ion, run) | {"mokapot score": 1.5, "mokapot q-value": ion.q} | flanked(ion),
        WITH_BOTH), channels=[]),
    "Comet pin": Sample("search.pin", "Percolator", long(
        lambda ion, run: percolated(ion, run) | {"CalcMass": ion.mass + PROTON, "lnrSp": 0, "lnExpect": 10 * ion.q - 9}
        | flanked(ion), WITH_BOTH), channels=[]),
    "Sage": Sample("results.sage.tsv", "Sage", long(
        lambda ion, run: {"peptide": ion.written("M[+15.9949]", "C[+57.0215]"), "proteins": ion.protein,
        "filename": f"{run}.mzML", "scannr": f"scan={ion.scan}", "label": 1 - 2 * ion.is_decoy, "calcmass": ion.mass,
        "charge": ion.charge, "sage_discriminant_score": 0.5, "spectrum_q": ion.q}, WITH_BOTH), channels=[]),
}  # fmt: skip
