"""Writing the analysis in force as a TOML file, which `isoduck quantify --analysis` reads."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.export.staging import staged
from isoduck.warehouse.loading.requests import Request
from isoduck.warehouse.loading.sources import relative_path
from isoduck.warehouse.readers.tables.design import Sample
from isoduck.warehouse.storage.database import OpenWarehouse, first_row
from isoduck.warehouse.study.analysis import Analysis, analysis_in_force
from isoduck.warehouse.study.analysis_file import FIRST_LINE, default_sample
from isoduck.warehouse.study.labels import WAITING_RUNS, Label
from isoduck.warehouse.study.setting_values import written_value
from isoduck.warehouse.study.settings import flag_of


def write_analysis(warehouse: OpenWarehouse, out: Path) -> None:
    if out.suffix.lower() != ".toml":
        raise IsoduckError(f"An analysis is written as TOML, and {out} is not named so.", "End its name in .toml.")
    if row := first_row(warehouse.connection, f"from ({WAITING_RUNS}) where exists (from experiments)"):
        raise IsoduckError(
            f'The run "{row[0]}" is loaded and not yet quantified, so the analysis would not give these results.',
            f"Run isoduck quantify {shlex.quote(str(warehouse.path))} first, or remove that run.",
        )
    text = analysis_text(analysis_in_force(warehouse.connection), out.absolute().parent)
    with staged(out) as path:
        path.write_text(text, encoding="utf-8")


def analysis_text(analysis: Analysis, folder: Path) -> str:
    """Its paths start from the folder."""
    assert not isinstance(analysis.design, Path) and not isinstance(analysis.gene_sets, Path)
    settings = {
        flag_of(name)[2:].replace("-", "_"): written_value(name, own) for name, own in analysis.settings.items()
    }
    contrasts = settings.pop("contrast", {})
    document = {
        "isoduck": analysis.version,
        "label": _label(analysis.label),
        "share_ids": [{"identified_in": identified_in, "run": run} for identified_in, run in analysis.share_ids],
        "design": list(_design(analysis.design)),
        "settings": settings,
        "contrasts": contrasts,
        "inputs": [_input(request, folder) for request in analysis.inputs or ()],
        "corrections": [correction.given() for correction in analysis.corrections.values()],
        "gene_sets": [own._asdict() for own in analysis.gene_sets],
    }
    heading = "# All that decides the results. Repeat it with: isoduck quantify NEW.duckdb --analysis THIS_FILE\n"
    return heading + tomli_w.dumps(_stated(document), multiline_strings=True)


def _stated(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def _label(label: Label | None) -> str | dict[str, str] | None:
    if label is None:
        return None
    name, definition = label
    return name if name == definition else {"name": name, "definition": definition}


def _input(request: Request, folder: Path) -> dict[str, Any]:
    paths = [relative_path(path, folder) for path in request.paths]
    entry = {"path": paths if paths[1:] else paths[0], "sha256": request.sha256, "label": _label(request.label)}
    return _stated(
        {**entry, **request.reading.changed_options(), "removed_runs": request.removed_runs, "rename": request.rename}
    )


def _design(samples: Sequence[Sample]) -> Iterator[dict[str, Any]]:
    has_channels, following = any(sample.channel != "light" for sample in samples), FIRST_LINE
    for sample in samples:
        usual = default_sample(following, sample.run, sample.channel, sample.condition, sample.experiment)
        named = {"run", "condition", *["channel"] * has_channels}
        named |= {"experiment"} if sample.fraction or sample.experiment != sample.run else set()
        cells = zip(Sample._fields, sample, usual, strict=True)
        yield {name: own for name, own, default in cells if own is not None and (name in named or own != default)}
        following = sample.line + 1
