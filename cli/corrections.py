"""The command for corrections by hand."""

from typing import Annotated

import typer

from isoduck.cli.options import Database, Memory, Threads


def curate(
    database: Database,
    reason: Annotated[str, typer.Option(help="Why; it is kept with the correction.")] = "",
    peptide: Annotated[str | None, typer.Option(help="As in psms. Alone, it excludes the peptide.")] = None,
    run: Annotated[str | None, typer.Option(help="Without it, an exclusion holds in every run.")] = None,
    scan: Annotated[int | None, typer.Option(help="Exclude the PSM of this scan.")] = None,
    charge: Annotated[int | None, typer.Option(min=1, help="Exclude this charge, or set its background.")] = None,
    channel: Annotated[str | None, typer.Option(help="The channel whose background is set.")] = None,
    bounds: Annotated[
        tuple[float, float] | None, typer.Option(metavar="START END", help="Of the peak, in seconds.")
    ] = None,
    background: Annotated[float | None, typer.Option(help="Of the channel's summed isotopes or transitions.")] = None,
    undo: Annotated[int | None, typer.Option(metavar="NUMBER", help="Take a correction back.")] = None,
    threads: Threads = None,
    memory: Memory = None,
) -> None:
    """Exclude a PSM, a charge or a peptide, or set a peak's bounds or background, and recompute.

    \b
    Example:
      isoduck curate study.duckdb --peptide LVNELTEFAK --charge 3 --reason "a neighbour elutes with it"
    """
    from isoduck.cli.console import progress_bars
    from isoduck.warehouse import Curation, Warehouse

    with (
        Warehouse(database, must_exist=True, threads=threads, memory=memory) as warehouse,
        progress_bars() as warehouse.progress,
    ):
        if undo is not None:
            warehouse.undo(undo)
            message = f"Correction {undo} is taken back."
        else:
            number = warehouse.curate(Curation(reason, peptide, run, scan, charge, channel, bounds, background))
            message = f"Correction {number} is in force. Take it back with --undo {number}."
    print(message)
