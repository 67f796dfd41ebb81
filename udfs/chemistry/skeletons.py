"""The `read_peptide` UDF.

Stretches of residues that carry nothing and take no label only add mass. With each shortened to one glycine, the
peptides of a run leave a few thousand skeletons, and each of those is recognised once.
"""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import pyarrow as pa

from isoduck.udfs.arrays import Column
from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.formulas import RESIDUES, SITE_MASSES, ChemistryError
from isoduck.udfs.chemistry.labels import parse_label

STAND_IN = "G"
_OUTSIDE_TAGS = r"(?![^\[]*\])"
_TOO_INTRICATE = re.compile(rf"{STAND_IN}\[|\[[^\]]*\[")  # the stand-in itself is modified, or tags are nested


@cache
def _stretches(scheme: str | None) -> re.Pattern[str] | None:
    plain = "".join(sorted(RESIDUES.keys() - {"C", *(parse_label(scheme).sites if scheme else "")}))
    return re.compile(rf"([{plain}]+)(?!\[){_OUTSIDE_TAGS}") if STAND_IN in plain else None


def _recognised(peptide: str, scheme: str | None, stated: str | None, mass: float | None) -> dict[str, Any]:
    return recognise(peptide, parse_label(scheme) if scheme else None, stated, mass)


@lru_cache(maxsize=50_000)
def _template(skeleton: str, scheme: str | None, stated: str | None, mass: float | None) -> dict[str, Any]:
    """The reading, with %s where each stretch goes."""

    def opened(text: str) -> str:
        return re.sub(STAND_IN + _OUTSIDE_TAGS, "%s", text.replace("%", "%%"))

    reading = _recognised(skeleton, scheme, stated, mass)
    form = reading["form"] and reading["form"] | {
        name: opened(reading["form"][name]) for name in ("chain", "open_sites")
    }
    return reading | {"peptide": opened(reading["peptide"]), "sequence": opened(reading["sequence"]), "form": form}


def _read(peptide: str, scheme: str | None, stated: str | None, mass: float | None) -> dict[str, Any]:
    if (pattern := _stretches(scheme)) and not _TOO_INTRICATE.search(peptide):
        with suppress(ChemistryError):  # it is raised again below, about the peptide as it was written
            return _by_skeleton(pattern, peptide, scheme, stated, mass)
    return _recognised(peptide, scheme, stated, mass)


def _by_skeleton(
    pattern: re.Pattern[str], peptide: str, scheme: str | None, stated: str | None, mass: float | None
) -> dict[str, Any]:
    pieces = pattern.split(peptide)
    stretches = tuple(pieces[1::2])
    left_out = sum(map(SITE_MASSES.__getitem__, "".join(stretches))) - len(stretches) * SITE_MASSES[STAND_IN]
    reading = _template(STAND_IN.join(pieces[::2]), scheme, stated, mass and round(mass - left_out, 1))
    if form := reading["form"]:
        chain, sites = form["chain"] % stretches, form["open_sites"] % stretches
        form = form | {"chain": chain, "open_sites": sites, "mass": form["mass"] + left_out}
    return reading | {
        "peptide": reading["peptide"] % stretches,
        "sequence": reading["sequence"] % stretches,
        "form": form,
    }


def read_peptide(peptide: Column, label: Column, channel: Column, mass: Column) -> Column:
    rows = zip(*(column.to_pylist() for column in (peptide, label, channel, mass)), strict=True)
    return pa.array([_read(*row) if row[0] else None for row in rows])
