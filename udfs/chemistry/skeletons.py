"""The `read_peptide` UDF.

Stretches of residues that carry nothing and take no label only add mass. With each shortened to one glycine, the
peptides of a run leave a few thousand skeletons, and each of those is recognised once.
"""

import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from isoduck.udfs.arrays import Column, Flags, Floats, floats, lists, starts_of, structs, whole
from isoduck.udfs.chemistry.channels import recognise
from isoduck.udfs.chemistry.formulas import RESIDUES, SITE_MASSES, ChemistryError
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, UNMARKED, Label, parse_label
from isoduck.udfs.chemistry.masses import MOST_BELOW, agrees, bare_cysteines, may_hide
from isoduck.udfs.chemistry.unlabelling import without_label

STAND_IN = "G"
_WATER = SITE_MASSES["n"] + SITE_MASSES["c"]
_MASS_BY_CODE = np.array([SITE_MASSES.get(chr(code), 0.0) for code in range(128)])
_FORM = pa.struct(
    {"chain": pa.string(), "open_sites": pa.string(), "added_atoms": pa.list_(pa.int32()), "mass": pa.float64()}
)
_READING = pa.struct(dict.fromkeys(["peptide", "sequence", "channel", "status"], pa.string()) | {"form": _FORM})
_OUTSIDE_TAGS = r"(?![^\[]*\])"
_TOO_INTRICATE = re.compile(rf"{STAND_IN}\[|\[[^\]]*\[")  # the stand-in itself is modified, or tags are nested


@cache
def _stretches(scheme: str | None) -> re.Pattern[str] | None:
    sites = parse_label(scheme).sites.replace(PROLINE_TERMINUS, "P") if scheme else ""
    plain = "".join(sorted(RESIDUES.keys() - {"C", *sites}))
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


@lru_cache(maxsize=50_000)  # the runs of a study share most of their peptides
def _read(peptide: str, scheme: str | None, stated: str | None, mass: float | None) -> dict[str, Any]:
    reading, label = _reading(peptide, scheme, stated, mass), parse_label(scheme) if scheme else None
    if mass is not None and reading["status"] == "usable" and not _has_mass(reading, label, stated, mass):
        return reading | {"status": "mass_mismatch"}
    if label and label.is_unmarked and len(label.channels) > 1 and reading["status"] == "usable":
        return reading | {"peptide": without_label(reading["peptide"], is_isobaric=label.channels[0].name != "light")}
    return reading


def _has_mass(reading: dict[str, Any], label: Label | None, stated: str | None, mass: float) -> bool:
    excess, sites = mass - reading["form"]["mass"], reading["form"]["open_sites"]
    if label is None or label.is_unmarked:
        return agrees(excess, mass) or may_hide(excess, sites, bare_cysteines(reading["peptide"]))
    own = next((channel for channel in label.channels if channel.name == reading["channel"]), label.channels[0])
    # A file that states the channel may give the mass of the light form, or of none.
    others = [label.channels[0].mass_on(sites), 0.0] if stated else []
    return any(agrees(excess - added, mass) for added in (own.mass_on(sites), *others))


def _reading(peptide: str, scheme: str | None, stated: str | None, mass: float | None) -> dict[str, Any]:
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


def _plain_rows(peptide: Column, label: Column, mass: Column) -> tuple[Flags, Floats]:
    """Where there is nothing to recognise, as in most rows of another program's table; and those peptides' masses."""
    has_no_label = pc.starts_with(label, UNMARKED).fill_null(True)
    is_bare = pc.match_substring_regex(peptide, f"^[{''.join(RESIDUES)}]+$").fill_null(False)
    is_plain, own = np.array(pc.and_(has_no_label, is_bare)), np.zeros(len(peptide))
    if is_plain.any():
        letters = peptide.filter(is_plain).to_pylist()
        codes = np.frombuffer("".join(letters).encode(), np.uint8)
        own[is_plain] = (
            np.add.reduceat(_MASS_BY_CODE[codes], starts_of(np.array(list(map(len, letters))))[:-1]) + _WATER
        )
    return is_plain & ~(np.abs(floats(mass) - own) > MOST_BELOW), own


def read_peptide(peptide: Column, label: Column, channel: Column, mass: Column) -> Column:
    peptide, label, channel, mass = map(whole, (peptide, label, channel, mass))
    is_plain, masses = _plain_rows(peptide, label, mass)
    others = zip(*(column.filter(~is_plain).to_pylist() for column in (peptide, label, channel, mass)), strict=True)
    read = pa.array([_read(*row) if row[0] else None for row in others], _READING)

    letters = peptide.filter(is_plain).cast(pa.string())
    chains, stated = pc.binary_join_element_wise("n", letters, "c", ""), channel.filter(is_plain).cast(pa.string())
    no_atoms = lists(np.zeros(len(letters) + 1, np.int64), pa.array([], pa.int32()))
    plain = structs(
        peptide=letters,
        sequence=letters,
        channel=pc.if_else(pc.equal(stated, ""), None, stated),
        status=pa.repeat("usable", len(letters)),
        form=structs(chain=chains, open_sites=chains, added_atoms=no_atoms, mass=masses[is_plain]),
    )
    return pa.concat_arrays([read, plain.cast(_READING)]).take(np.argsort(np.argsort(is_plain, kind="stable")))
