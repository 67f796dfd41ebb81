"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Database = Annotated[Path, typer.Argument(metavar="DB", help="The warehouse file, such as study.duckdb.")]
PATHS_HELP = "Runs, identification files, FASTA files or folders of them."
Rename = Annotated[
    list[str] | None,
    typer.Option(metavar="NAMED=RUN", help="Give the PSMs that name one run to another. Repeatable."),
]
Replace = Annotated[
    bool, typer.Option("--replace", help="Let changed files or reading options take the place of the earlier.")
]
SubtractBackground = Annotated[
    bool, typer.Option("--subtract-background", help="Take the slow background off profile spectra as they are loaded.")
]
Peaks = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="What the spectra are: profile, centroid, or as in ms1=profile,ms2=centroid."),
]
Centroiding = Annotated[
    str | None, typer.Option(metavar="NAME", help="How profile spectra are picked: valleys, or running-sum if noisy.")
]
ParquetCentroids = Annotated[
    bool, typer.Option("--parquet-centroids", help="From now on, keep centroids in a folder beside the warehouse.")
]
Threads = Annotated[int | None, typer.Option(min=1, metavar="N", help="Threads to use. By default all cores.")]
Memory = Annotated[str | None, typer.Option(metavar="SIZE", help="Memory to stay within. Else it aims at 2GB.")]


def setting(help_text: str, metavar: str = "NUMBER") -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help_text, metavar=metavar)
    return option


def name_pairs(pairs: list[str] | None, flag: str) -> list[tuple[str, str]]:
    parts = [pair.partition("=") for pair in pairs or []]
    if not all(left and right for left, _, right in parts):
        raise typer.BadParameter("write two names with = between them", param_hint=flag)
    return [(left, right) for left, _, right in parts]
