"""The b and y fragments of a peptide, as forms that `isotope_envelope` takes."""

import itertools
from typing import Any

import pyarrow as pa

from isoduck.udfs.arrays import Column
from isoduck.udfs.chemistry.formulas import SITE_MASSES
from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS
from isoduck.udfs.chemistry.proforma import parse_peptide

SHORTEST = 3  # residues; shorter fragments are common to too many peptides
MOST = 14  # of each series


def fragments_of(peptide: str, open_sites: str) -> list[dict[str, Any]]:
    """Adding protons to a form's mass gives the ion. `open_sites` is that of the whole peptide."""
    form = parse_peptide(peptide)
    sites, hydrogen = form.sites, SITE_MASSES["n"]
    is_short = {site: open_sites.count(site) < sites.count(site) for site in set(sites)}
    opened = ["" if is_short[site] and (i in form.changes or site in "nc") else site for i, site in enumerate(sites)]
    opened[0] = PROLINE_TERMINUS if PROLINE_TERMINUS in open_sites else opened[0]
    running = list(
        itertools.accumulate(
            SITE_MASSES[site] + (form.changes[i].mass if i in form.changes else 0) for i, site in enumerate(sites)
        )
    )
    rows = []
    for size in range(SHORTEST, min(len(sites) - 2, SHORTEST + MOST)):
        cut = len(sites) - 1 - size
        b = {"chain": sites[: size + 1], "open_sites": "".join(opened[: size + 1]), "mass": running[size] - hydrogen}
        y = {
            "chain": "n" + sites[cut:],
            "open_sites": "".join(opened[cut:]),
            "mass": running[-1] - running[cut - 1] + hydrogen,
        }
        rows += [
            {"fragment": f"{name}{size}", "form": part | {"added_atoms": []}} for name, part in (("b", b), ("y", y))
        ]
    return rows


def fragment_forms(peptide: Column, open_sites: Column) -> Column:
    pairs = zip(peptide.to_pylist(), open_sites.to_pylist(), strict=True)
    return pa.array([fragments_of(text, sites or "") if text else None for text, sites in pairs])
