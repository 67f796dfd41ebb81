"""The many flags of `quantify`, under headings in its help."""

from typing import Any

from typer.core import TyperCommand

GROUPS = {
    "To start with": "--label --design --search --report --help",
    "Comparing": "--normalize --covariate --contrast --compare --min-change --gene-sets",
    "Searching": "--enzyme --missed-cleavages --fixed-mod --variable-mod",
    "Filtering": "--fdr --peptide-fdr --protein-fdr --mbr-fdr --decoy-pattern --contaminant-pattern",
    "Files": "--analysis --replace --rename --share-ids --peaks --centroiding --subtract-background",
    "Isobaric tags": "--impurities --min-purity",
    "Sites and turnover": "--min-localization --site-mod --pulse --doubling-time --mixed-labels",
    "In place of what is learned from each run": "--tolerance-ppm --peak-width --detector --enrichment "
    "--incorporation --proline-conversion --deuterium-shift",
    "Features": "--features --min-peak-width --mz-width-fold --noise-slope",
    "Published methods": "--method --prorata-mixture --prorata-model",
    "Time, memory and disk": "--for --threads --memory --workers --scheduler --parquet-centroids",
}


class WithGroupedFlags(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {own.opts[0]: record for own in self.get_params(ctx) if (record := own.get_help_record(ctx))}
        sections = {title: [records.pop(flag) for flag in flags.split()] for title, flags in GROUPS.items()}
        for title, listed in ({"Arguments": list(records.values())} | sections).items():
            with formatter.section(title):
                formatter.write_dl(listed)
