"""Commands that put data into a warehouse."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from isoduck.cli import repeats
from isoduck.cli.options import (
    PATHS_HELP,
    Centroiding,
    Database,
    Memory,
    ParquetCentroids,
    Peaks,
    Rename,
    Replace,
    SubtractBackground,
    Threads,
    name_pairs,
    setting,
)

Text = str | None


def quantify(
    context: typer.Context,
    database: Database,
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help=PATHS_HELP)] = None,
    label: Annotated[
        Text,
        setting(
            "none, a name such as silac-k8r10 or 15n, shifts such as K+8.0142,R+10.0083, or a TOML file.", "SCHEME"
        ),
    ] = None,
    design: Annotated[
        Text, setting("A table of runs, channels and conditions, or an SDRF file; none removes it.", "FILE")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also write the report there.")] = None,
    rename: Rename = None,
    replace: Replace = False,
    subtract_background: SubtractBackground = False,
    parquet_centroids: ParquetCentroids = False,
    threads: Threads = None,
    memory: Memory = None,
    scheduler: Annotated[Text, setting("Work on single runs at this Dask scheduler.", "ADDRESS")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Work on single runs in N local processes.")
    ] = None,
    share_ids: Annotated[
        list[str] | None,
        typer.Option(
            "--share-ids",
            "--serve",
            metavar="MSMS_RUN=RUN",
            help="Use one run's identifications in another. Repeatable.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None, setting("Add asapratio, prorata, relex or all; none removes them.", "NAME")
    ] = None,
    prorata_mixture: Annotated[Text, setting("Refit ProRata's error model: every peptide has this log2 ratio.")] = None,
    prorata_model: Annotated[Text, setting("ProRata's constants, from an earlier refit.", "A,B,C")] = None,
    normalize: Annotated[
        Text, setting("median, intensity, none, or proteins: with commas, or in a file.", "HOW")
    ] = None,
    fdr: Annotated[Text, setting("False discovery rate of PSMs. At first 0.01.")] = None,
    protein_fdr: Annotated[Text, setting("False discovery rate of protein groups. At first 0.01.")] = None,
    transfer_fdr: Annotated[
        Text,
        typer.Option(
            "--mbr-fdr",
            "--transfer-fdr",
            metavar="NUMBER",
            help="False discovery rate of match between runs; 0 turns it off. At first 0.01.",
        ),
    ] = None,
    impurities: Annotated[Text, setting("The isobaric kit's table of isotope impurities, or none.", "FILE")] = None,
    min_purity: Annotated[Text, setting("Least precursor purity for reporter ions. At first 0.5.")] = None,
    decoy_pattern: Annotated[Text, setting("What the names of decoy proteins match.", "REGEX")] = None,
    contaminant_pattern: Annotated[Text, setting("What the headers of contaminants match.", "REGEX")] = None,
    tolerance_ppm: Annotated[Text, setting("Half width of the m/z windows, or auto.")] = None,
    peak_width: Annotated[Text, setting("Seconds at half height, or auto.")] = None,
    detector: Annotated[Text, setting("Its response to intensity: learned from each run, or linear.", "NAME")] = None,
    features: Annotated[Text, setting("How isotope clusters are found: traced, gistool, or none.", "NAME")] = None,
    min_peak_width: Annotated[Text, setting("Seconds that a feature must last, or auto.")] = None,
    mz_width_fold: Annotated[
        Text, setting("Features leave out peaks this many times too wide or narrow in m/z; or auto, or none.")
    ] = None,
    noise_slope: Annotated[Text, setting("Where gistool cuts the intensity distribution. At first 1.")] = None,
    enrichment: Annotated[Text, setting("Share of labelling atoms that are heavy, or auto.")] = None,
    incorporation: Annotated[Text, setting("Share of sites that carry the label, or auto.")] = None,
    proline_conversion: Annotated[Text, setting("Share of prolines made from heavy arginine, or auto.")] = None,
    deuterium_shift: Annotated[Text, setting("Seconds of earlier elution per deuterium atom, or auto.")] = None,
    peptide_fdr: Annotated[Text, setting("FDR of peptides over all runs; auto is that of --fdr.")] = None,
    covariate: Annotated[
        list[str] | None, setting("A column of the design to add to the model; none clears them. Repeatable.", "NAME")
    ] = None,
    contrast: Annotated[
        list[str] | None,
        setting('Such as "gain=(b2 - b1) - (a2 - a1)"; none clears them. Repeatable.', "NAME=EXPRESSION"),
    ] = None,
    compare: Annotated[
        list[str] | None,
        setting("Of over 12 conditions, a pair beside those with the first; or all, or none. Repeatable.", "B:A"),
    ] = None,
    min_change: Annotated[Text, setting("Test whether changes are larger than this. At first 0.", "LOG2")] = None,
    peaks: Peaks = None,
    centroiding: Centroiding = None,
    search: Annotated[
        bool | None, typer.Option("--search/--no-search", help="Identify the MS/MS spectra against the FASTA.")
    ] = None,
    enzyme: Annotated[Text, setting("For --search, such as lys-c or semi-trypsin. At first trypsin.", "NAME")] = None,
    missed_cleavages: Annotated[Text, setting("For --search. At first 2.")] = None,
    fixed_mod: Annotated[
        list[str] | None, setting('Such as "Methylthio (C)"; none clears them. At first carbamidomethyl.', "MOD")
    ] = None,
    variable_mod: Annotated[
        list[str] | None,
        setting('Such as "Phospho (STY)", beside oxidation and N-terminal acetyl; none clears them.', "MOD"),
    ] = None,
    min_localization: Annotated[Text, setting("A site with a lower probability is ambiguous. At first 0.75.")] = None,
    site_mod: Annotated[Text, setting("Modifications such as Oxidation that are to count as sites.", "NAMES")] = None,
    pulse: Annotated[Text, setting("Fit half-lives: this channel is new, and the design has times.", "CHANNEL")] = None,
    doubling_time: Annotated[Text, setting("Of the cells, to correct half-lives; or none.", "HOURS")] = None,
    mixed_labels: Annotated[Text, setting("Half-labelled peptides, which show recycling; or none.", "FILE")] = None,
    gene_sets: Annotated[Text, setting("A GMT file of gene sets to test; none removes them.", "FILE")] = None,
    analysis: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML file with the whole analysis, as isoduck export writes it."),
    ] = None,
    only_for: Annotated[
        list[str] | None,
        typer.Option("--for", metavar="RELATION", help="Compute only what this relation needs. Repeatable."),
    ] = None,
) -> None:
    """Load what is new and compute what is stale. The label and settings hold until they are changed.

    \b
    Example:
      isoduck quantify study.duckdb runs/ human.fasta --label silac-k8r10 --search --report report/
    """
    request = None if report or analysis or replace else repeats.request_of(context.params)
    if request and repeats.answer(request, database):
        return

    from isoduck.cli.console import despite_bad_files, note_lines, print_next_steps, print_summary, progress_bars
    from isoduck.reports import write_report
    from isoduck.warehouse import IsoduckError, Warehouse
    from isoduck.warehouse.study.settings import SETTINGS

    if report and only_for:
        raise IsoduckError("A report needs all results, and --for leaves some out.", "Give only one of the two.")
    settings: dict[str, Any] = {name: context.params[name] or None for name in SETTINGS}
    settings["search"] = search
    settings["mbr_fdr"] = settings.pop("transfer_fdr")  # so that an error names the documented flag
    with Warehouse(database, threads=threads, memory=memory) as warehouse:
        with progress_bars() as warehouse.progress:
            outcome, failure = despite_bad_files(
                lambda: warehouse.quantify(
                    *paths or [],
                    label=label,
                    design=design,
                    rename=dict(name_pairs(rename, "--rename")),
                    replace=replace,
                    subtract_background=subtract_background,
                    share_ids=name_pairs(share_ids, "--share-ids"),
                    parquet_centroids=parquet_centroids,
                    peaks=peaks,
                    centroiding=centroiding,
                    scheduler=scheduler,
                    workers=workers,
                    gene_sets=gene_sets,
                    analysis=analysis,
                    only_for=only_for or (),
                    **settings,
                )
            )
        warnings, results = print_summary(warehouse, outcome)
        if report:
            print(f"Report: {write_report(warehouse, report)}")
        results += print_next_steps(warehouse, has_report=bool(report))
    if failure:
        raise failure
    on_loading = tuple(f"{path}: " for path in outcome.loaded)
    notes = note_lines(notice for notice in outcome.notices if not notice.startswith(on_loading))
    # Only a command that had nothing to do shows which notes hold every time.
    if request and not (notes and (outcome.loaded or outcome.computed)):
        repeats.remember(request, database, repeats.Said(notes + warnings, results))


def load(
    database: Database,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help=PATHS_HELP)],
    rename: Rename = None,
    replace: Replace = False,
    subtract_background: SubtractBackground = False,
    parquet_centroids: ParquetCentroids = False,
    threads: Threads = None,
    memory: Memory = None,
    peaks: Peaks = None,
    centroiding: Centroiding = None,
) -> None:
    """Load files without quantifying. PSMs may arrive before their run.

    \b
    Example:
      isoduck load study.duckdb run2.pep.xml
    """
    from isoduck.cli.console import despite_bad_files, print_notices, progress_bars
    from isoduck.warehouse import Warehouse

    with Warehouse(database, threads=threads, memory=memory) as warehouse:
        with progress_bars() as warehouse.progress:
            outcome, failure = despite_bad_files(
                lambda: warehouse.load(
                    *paths,
                    rename=dict(name_pairs(rename, "--rename")),
                    replace=replace,
                    subtract_background=subtract_background,
                    parquet_centroids=parquet_centroids,
                    peaks=peaks,
                    centroiding=centroiding,
                )
            )
        print_notices(warehouse, outcome)
        [counts] = warehouse.sql("select (select count(*) from runs), (select count(*) from psms)").fetchall()
    print(f"{database}: loaded {len(outcome.loaded)} file(s); it holds {counts[0]} run(s) and {counts[1]:,} PSMs.")
    if failure:
        raise failure


def remove(
    database: Database,
    names: Annotated[list[str], typer.Argument(metavar="RUN...", help="Runs, or other files that were loaded.")],
    threads: Threads = None,
    memory: Memory = None,
) -> None:
    """Take runs out, with their PSMs, and recompute. The original files are not touched.

    \b
    Example:
      isoduck remove study.duckdb run2
    """
    from isoduck.cli.console import print_experiments, print_notices, progress_bars
    from isoduck.warehouse import Warehouse

    with Warehouse(database, must_exist=True, threads=threads, memory=memory) as warehouse:
        with progress_bars() as warehouse.progress:
            outcome = warehouse.remove(*names)
        print_notices(warehouse, outcome)
        print(f"{database}: removed {', '.join(names)}.")
        print_experiments(warehouse)


def demo(folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path("isoduck-demo")) -> None:
    """Simulate a small SILAC study of two conditions, quantify it and write its report.

    \b
    Example:
      isoduck demo my-demo
    """
    from isoduck.cli.console import print_findings, print_strongest_changes, print_warnings, progress_bars
    from isoduck.reports import write_report
    from isoduck.warehouse import Warehouse
    from isoduck.warehouse.demo.study import DESIGN, GENE_SETS, write_demo
    from isoduck.warehouse.pipeline.compiling import compiling_aside

    with compiling_aside():
        inputs, label = write_demo(folder)
        print(f"Simulated three SILAC runs of treated against control cells, one with the labels swapped, in {inputs}.")
        print("Quantifying.", flush=True)
        with Warehouse(folder / "study.duckdb") as warehouse:
            with progress_bars() as warehouse.progress:
                warehouse.quantify(
                    inputs, label=label, design=folder / DESIGN, gene_sets=folder / GENE_SETS, replace=True
                )
            print_warnings(warehouse)
            print_findings(warehouse)
            print_strongest_changes(warehouse)
            print(f"\nReport: {write_report(warehouse, folder / 'report')}\nTry:")
    for query in (
        "select gene, log2_change, ci_low, ci_high, q_value from results order by q_value limit 10",
        "select gene_set, proteins, log2_change, q_value from gene_set_changes order by q_value",
    ):
        print(f'  isoduck sql {shlex.quote(str(warehouse.path))} "{query}"')
