"""Which leftover columns of a wide table are runs. Flags, positions, masses, times and counts never are."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from isoduck.warehouse.readers.tables.cells import Cells
from isoduck.warehouse.readers.tables.numbers import Numbers, is_missing, is_number

_WORDS = """mass mw weight mz mh ppm error delta length len start end stop begin position pos offset count counts psms
    spectra peptides number num rank index idx id ids row score scores probability prob pep fdr qvalue pvalue evalue
    expect expectation xcorr hyperscore rt irt retention time apex width fwhm mobility ccs im voltage cv missed
    cleavages cleavage proteotypic unique shared decoy reverse contaminant flag valid ratio fc fold coverage
    hydrophobicity gravy pi total sum mean average avg median sd unnamed"""
_FILLERS = """peptide protein precursor ion sequence spectral ms msms ms2 of in is the min max minutes s sec seconds da
    kda calc calculated theo theoretical observed exp experimental measured mono monoisotopic neutral molecular best
    n no nr value log2 log10 change intensity predicted aa charge scan groups"""
DESCRIBING, FILLING = frozenset(_WORDS.split()), frozenset(_FILLERS.split())
LEAST_SHARE = 0.01  # of the runs' typical value; a column whose highest value is lower holds something else
LOGARITHMS = (5, 45)  # intensities are never all within this range, and their logarithms to base 2 or e are
LEAST_ROWS = 10  # with fewer, values say too little


def _words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower()
    joined = re.sub(r"\bm\W?z\b", "mz", re.sub(r"(?<![a-z])([qpe])[\W_]?val(ue)?\b", r"\1value", spaced))
    return re.findall(r"[^\W_]+", joined.replace("1/k0", "mobility").replace("#", " number "))


def names_a_description(header: str) -> bool:
    """Whether all of it is words such as "Peptide Length". "Time 4 h" may well be a run."""
    words = set(_words_of(re.sub(r"(?i)^(unnamed)\W*\d+$|^x$", r"unnamed", header)))
    return bool(words & DESCRIBING) and words <= DESCRIBING | FILLING


def describing_columns(header: Iterable[str]) -> list[str]:
    return [cell for cell in header if names_a_description(cell)]


def _kind_of_values(values: NDArray[Any], lengths: NDArray[Any], charges: NDArray[Any]) -> str | None:
    seen = np.isfinite(values)
    own, lengths, charges = values[seen], lengths[seen], charges[seen]
    if own.max() > 0 and set(own) <= {-1.0, 0.0, 1.0}:
        return "flags"
    if len(own) < LEAST_ROWS:
        return None
    if own.max() > 0 and own.min() >= 0 and own.max() <= 1:
        return "shares or probabilities"
    if np.array_equal(own, lengths):
        return "lengths"
    if (np.diff(own) == 1).all():
        return "row numbers"
    for per_residue in (own / lengths, own * charges / lengths):
        if np.ptp(lengths) > 0 and np.mean((per_residue > 80) & (per_residue < 170)) > 0.9:
            return "masses"
    return None


def passed_over(
    cells: Cells, names: dict[int, str], numbers: Numbers, lengths: NDArray[Any], charges: NDArray[Any]
) -> dict[int, str]:
    """Those of these columns that are no runs, each with what it holds instead. The first rows decide.

    Raises ValueError if the runs hold logarithms.
    """
    reasons, values = {}, {}
    for place, name in names.items():
        filled = (column := cells.columns[place]).filter(pc.invert(is_missing(column)))
        # Those with thousands separators are numbers too, and will be refused as such.
        digits = pc.replace_substring_regex(filled, r"[,.' \x{a0}\x{202f}](\d{3})", r"\1")
        if len(filled) and np.mean(np.asarray(is_number(digits))) < 0.5:
            reasons[place] = "no numbers"
        elif names_a_description(name):
            reasons[place] = "no intensities, by their names"
        elif len(filled):
            numbers.learn(column)
            values[place] = numbers.column(cells, place, name)
    reasons |= {p: kind for p, own in values.items() if (kind := _kind_of_values(own, lengths, charges))}
    return reasons | _out_of_scale({p: own[own > 0] for p, own in values.items() if p not in reasons}, names)


def _out_of_scale(values: dict[int, NDArray[Any]], names: dict[int, str]) -> dict[int, str]:
    values = {place: own for place, own in values.items() if len(own)}
    if not values:
        return {}
    typical = max(float(np.median(own)) for own in values.values())
    is_suspect = {place: bool(DESCRIBING.intersection(_words_of(names[place]))) for place in values}
    low = {
        place: "values far below those of the runs"
        for place, own in values.items()
        if own.max() < LEAST_SHARE * typical and (is_suspect[place] or own.max() < 10_000)
    }
    rest = np.concatenate([own for place, own in values.items() if place not in low])
    if len(rest) >= LEAST_ROWS and LOGARITHMS[0] < rest.min() and rest.max() < LOGARITHMS[1] and (rest % 1).any():
        raise ValueError(f"all its values lie between {rest.min():.3g} and {rest.max():.3g}, as logarithms do")
    return low
