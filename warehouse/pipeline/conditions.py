"""When a step need not run: it is switched off, or known beforehand to give no rows."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from isoduck.warehouse.storage.catalog import Relation, downstream, relations


@dataclass(frozen=True)
class StudyState:
    """What the conditions look at."""

    settings: dict[str, str | None]
    labels: dict[str, str]  # by run that is being quantified
    runs_with_spectra: Collection[str]
    runs_with_psms: Collection[str]
    runs_with_windows: Collection[str]  # repeated isolation windows or recorded chromatograms: DIA, PRM and SRM
    has_transitions: bool
    has_design: bool = True
    has_gene_sets: bool = True
    runs_with_curations: Collection[str] | None = None  # None if that is not known
    runs_with_shared_ids: Collection[str] | None = None  # likewise

    @property
    def methods(self) -> list[str]:
        return [name for name in (self.settings.get("method") or "").split(",") if name]


SWITCHES: dict[str, Callable[[StudyState], bool]] = {
    "when-asapratio": lambda study: "asapratio" in study.methods,
    "when-prorata": lambda study: "prorata" in study.methods,
    "when-relex": lambda study: "relex" in study.methods,
    "when-published": lambda study: bool(study.methods),
    "when-traced": lambda study: study.settings.get("features") == "traced",
    "when-gistool": lambda study: study.settings.get("features") == "gistool",
    "when-pulsed": lambda study: bool(study.settings.get("pulse")),
    "when-isobaric": lambda study: any(re.match("tmt|itraq", label) for label in study.labels.values()),
}

_made_from = cache(downstream)


def is_switched_off(step: Relation, study: StudyState) -> bool:
    """It then leaves no record, and changes to it or its inputs make nothing stale."""
    return not all(SWITCHES[mark](study) for mark in step.marks if mark.startswith("when-"))


def is_known_empty(step: Relation, run: str | None, study: StudyState) -> bool:
    """`run` is None for a step over the whole study."""
    needs_psms = step.name in _made_from("matches") and "matches-optional" not in step.marks
    needs = {
        "across-runs": len(study.labels) > 1,
        "needs-design": study.has_design,
        "needs-gene-sets": study.has_gene_sets,
        "needs-transitions": study.has_transitions,
        "needs-spectra": run in study.runs_with_spectra,
        "needs-shared-ids": study.runs_with_shared_ids is None or run in study.runs_with_shared_ids,
        "needs-curations": study.runs_with_curations is None or run in study.runs_with_curations,
    }
    if any(mark in step.marks and not is_met for mark, is_met in needs.items()):
        return True
    if run is None:
        has_peptides = study.has_transitions or any(name in study.runs_with_psms for name in study.labels)
        return needs_psms and not has_peptides
    return (
        (needs_psms and run not in study.runs_with_psms)
        or ("needs-windows" in step.marks and run not in study.runs_with_windows)
        or (step.name in _made_from("centroids") and run not in study.runs_with_spectra)
    )


def lacks_rows(step: Relation, is_empty: Callable[[str], bool]) -> bool:
    """Whether its query can give no rows, since tables that it joins are empty."""

    def gives_none(name: str) -> bool:
        return lacks_rows(source, is_empty) if (source := relations()[name]).is_inline else is_empty(name)

    return all(any(map(gives_none, tables)) for tables in step.needs)
