"""Isobaric tags: the tag's formula, and each reporter's m/z from its heavy atoms."""

from typing import NamedTuple

from isoduck.udfs.chemistry.formulas import mass_of, parse_formula

ELECTRON = 0.00054858
CARBON, NITROGEN = mass_of(parse_formula("[13C]C-1")), mass_of(parse_formula("[15N]N-1"))
DEUTERIUM = mass_of(parse_formula("[2H]H-1"))


class Kit(NamedTuple):
    tag: str
    reporters: dict[str, float]


def _reporters(formula: str, heavy: dict[str, tuple[int, int]]) -> dict[str, float]:
    base = mass_of(parse_formula(formula)) - ELECTRON
    return {name: base + carbons * CARBON + nitrogens * NITROGEN for name, (carbons, nitrogens) in heavy.items()}


_TMT = _reporters(
    "C8H16N",
    {"126": (0, 0)}
    | {f"{126 + n}{kind}": (n - 1, 1) if kind == "N" else (n, 0) for n in range(1, 10) for kind in "NC"},
)
_ITRAQ = _reporters(
    "C6H13N2",
    {
        "113": (0, 0),
        "114": (1, 0),
        "115": (1, 1),
        "116": (2, 1),
        "117": (3, 1),
        "118": (3, 2),
        "119": (4, 2),
        "121": (6, 2),
    },
)
_TMT_TAG, _TMTPRO_TAG = "C8[13C4]H20N[15N]O2", "C8[13C7]H25N[15N2]O3"


def _first(count: int) -> dict[str, float]:
    return dict(list(_TMT.items())[:count])


def _with_deuterated(plain: int, deuterated: int) -> dict[str, float]:
    """A deuterated reporter is a plain one with one 2H: 127N gives 128ND."""
    heavier = {f"{int(name[:3]) + 1}{name[3:]}D": mz + DEUTERIUM for name, mz in _first(deuterated).items()}
    return dict(sorted((_first(plain) | heavier).items(), key=lambda reporter: reporter[1]))


KITS = {
    "itraq4": Kit("C4[13C3]H12N[15N]O", {name: _ITRAQ[name] for name in ("114", "115", "116", "117")}),
    "itraq8": Kit("C7[13C7]H24N3[15N]O3", _ITRAQ),
    "tmt6": Kit(_TMT_TAG, {name[:3]: _TMT[name] for name in ("126", "127N", "128C", "129N", "130C", "131N")}),
    "tmt10": Kit(_TMT_TAG, _first(9) | {"131": _TMT["131N"]}),
    "tmt11": Kit(_TMT_TAG, _first(11)),
    "tmt16": Kit(_TMTPRO_TAG, _first(16)),
    "tmt18": Kit(_TMTPRO_TAG, _first(18)),
    "tmt32": Kit(_TMTPRO_TAG, _with_deuterated(16, 16)),
    "tmt35": Kit(_TMTPRO_TAG, _with_deuterated(18, 17)),
}
