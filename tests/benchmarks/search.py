"""Time --search beside Comet (Debian's comet-ms), and count the false PSMs that foreign proteins reveal.

python tests/benchmarks/search.py RUN.mzML PROTEINS.fasta --label silac-k8r10 [--proteins 20000] [--no-comet]

The FASTA is filled up with random proteins. Comet searches once for each channel, with the same settings.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

import duckdb
import numpy as np
import psutil
from measuring import ISODUCK, show

from isoduck.udfs.chemistry.labels import parse_label
from isoduck.udfs.chemistry.masses import CARBAMIDOMETHYL
from isoduck.udfs.chemistry.residues import random_residues
from isoduck.warehouse.readers.fasta import read_fasta

FOREIGN = """
    select count(*), count_if(list_bool_and([starts_with(name, 'FOREIGN') for name in proteins]))
    from psms where status = 'accepted'"""


def write_fasta(given, count, path):
    """Returns how many times as many foreign residues as own ones it holds."""
    own, rng = [protein.sequence for protein in read_fasta(given, [])], np.random.default_rng(12345)
    foreign = ["M" + random_residues(rng, len(own[i % len(own)]) - 1) for i in range(count - len(own))]
    entries = "".join(f">FOREIGN{i}\n{chain}\n" for i, chain in enumerate(foreign))
    path.write_text(given.read_text() + "\n" + entries)
    return sum(map(len, foreign)) / sum(map(len, own))


def run_isoduck(*command):
    """Seconds, and the peak gigabytes of all its processes together."""
    started, process, peak = time.perf_counter(), psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children(recursive=True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.2)
    return time.perf_counter() - started, peak / 1e9


def comet_parameters(folder, fasta, channel, precursor_ppm, is_unit):
    subprocess.run(["comet-ms", "-p"], cwd=folder, check=True, capture_output=True)
    text = (folder / "comet.params.new").read_text()
    settings = {
        "database_name": fasta,
        "decoy_search": 1,
        "peptide_mass_tolerance": precursor_ppm,
        "fragment_bin_tol": 1.0005 if is_unit else 0.02,
        "fragment_bin_offset": 0.4 if is_unit else 0,
        "theoretical_fragment_ions": int(is_unit),
        "variable_mod02": "42.010565 n 0 1 0 0 0 0.0",
        "clip_nterm_methionine": 1,
        "peptide_length_range": "6 40",
        "spectrum_batch_size": 15_000,
        "add_Nterm_peptide": channel.mass_at("n"),
        "add_Cterm_peptide": channel.mass_at("c"),
    }
    for site in "ACDEFGHIKLMNPQRSTVWY":
        settings[f"add_{site}_[a-z_]+"] = channel.mass_at(site) + CARBAMIDOMETHYL * (site == "C")
    for name, value in settings.items():
        text = re.sub(rf"(?m)^({name}) = .*", rf"\1 = {value}", text)
    (folder / "comet.params").write_text(text)
    return folder / "comet.params"


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("run", type=Path)
    options.add_argument("fasta", type=Path)
    options.add_argument("--label", default="none")
    options.add_argument("--proteins", type=int, default=20_000)
    options.add_argument("--no-comet", action="store_true")
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fasta, database = folder / "all.fasta", folder / "study.duckdb"
        fold = write_fasta(given.fasta, given.proteins, fasta)
        flags = ["--label", given.label, "--search", "--features", "none"]
        seconds, gigabytes = run_isoduck(ISODUCK, "quantify", database, given.run, fasta, *flags)
        with duckdb.connect(database, read_only=True) as study:
            [(passing, foreign)] = study.sql(FOREIGN).fetchall()
            query = "select seconds, precursor_tolerance_ppm, fragment_unit != 'ppm' from searches"
            [(searching, *tolerances)] = study.sql(query).fetchall()
        print(f"isoduck: {searching:.0f} s to search; {seconds:.0f} s with loading and ratios; {gigabytes:.2f} GB")
        print(f"{passing:,} PSMs, {foreign:,} foreign: an FDR of {foreign * (1 + 1 / fold) / passing:.2%}", flush=True)
        for channel in [] if given.no_comet else parse_label(given.label).channels:
            parameters = comet_parameters(folder, fasta, channel, *tolerances)
            show(f"Comet, {channel.name}", "comet-ms", f"-P{parameters}", f"-N{folder / channel.name}", given.run)


if __name__ == "__main__":
    main()
