"""Reading a contrast such as (b_late - b_early) - (a_late - a_early)."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from isoduck.udfs.arrays import Column, Floats

_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_APART = r"(?=\s*(?:[-+*/()]|$))"


class _Reader:
    """A parser whose values are the weights of the terms, then a constant. Names may hold signs, or be numbers."""

    def __init__(self, text: str, terms: list[str]) -> None:
        self.rest, self.terms = text.replace("\N{MINUS SIGN}", "-"), terms

    def _take(self, pattern: str) -> str | None:
        if not (found := re.match(rf"\s*({pattern})", self.rest)):
            return None
        self.rest = self.rest[found.end() :]
        return found[1]

    def whole(self) -> Floats:
        value = self._sum()
        if self.rest.strip():
            raise ValueError(f'"{self.rest.strip()}" is not understood')
        return value

    def _sum(self) -> Floats:
        value = self._product(None)
        while sign := self._take("[-+]"):
            value = value + self._product(None) * (1 if sign == "+" else -1)
        return value

    def _product(self, sign: str | None) -> Floats:
        value = self._factor(sign)
        while sign := self._take("[*/]"):
            other = self._factor(sign)
            if other[:-1].any() and (sign == "/" or value[:-1].any()):
                raise ValueError("conditions can be added and subtracted, but multiplied or divided only by numbers")
            if sign == "/" and not other[-1]:
                raise ValueError("it divides by 0")
            value = value / other[-1] if sign == "/" else value * other[-1] if value[:-1].any() else other * value[-1]
        return value

    def _factor(self, after: str | None) -> Floats:
        unit = np.eye(len(self.terms) + 1)
        if number := self._take(_NUMBER + (_APART if after == "/" else r"(?=\s*\*)")):
            return np.asarray(float(number) * unit[-1])
        for flags in ("", "(?i:"):
            for term in sorted(self.terms, key=len, reverse=True):
                name = f"{flags}{re.escape(term)}{')' * bool(flags)}"
                if self._take(f"""(?:{name}|"{name}"|'{name}'|`{name}`){_APART}"""):
                    return np.asarray(unit[self.terms.index(term)])
        if sign := self._take("[-+]"):
            return self._factor(after) * (1 if sign == "+" else -1)
        if self._take(r"\("):
            value = self._sum()
            if not self._take(r"\)"):
                raise ValueError("a bracket is not closed")
            return value
        if number := self._take(_NUMBER + _APART):
            return np.asarray(float(number) * unit[-1])
        word = (self._take(r"[^-+*/()]+") or "").strip()
        raise ValueError(f'"{word}" is no condition or covariate' if word else "a name is missing")


def weights_of(expression: str, terms: Collection[str]) -> dict[str, float]:
    """The weight of each term in an expression. Raises ValueError, with the cause, if it is no contrast."""
    names = sorted(terms)
    *weights, constant = _Reader(expression, names).whole()
    if constant or not any(weights):
        raise ValueError("it adds a number" if constant else "its terms cancel")
    return {name: float(weight) for name, weight in zip(names, weights, strict=True) if weight}


def contrast_weights(expression: Column, terms: Column) -> Column:
    """`weights_of` for SQL; NULL for an expression that cannot be read."""

    def listed(text: str | None, names: list[str] | None) -> list[tuple[str, float]] | None:
        try:
            return list(weights_of(text or "", names or []).items())
        except ValueError:
            return None

    rows = list(map(listed, expression.to_pylist(), terms.to_pylist()))
    return pa.array(rows, pa.list_(pa.struct([("term", pa.string()), ("weight", pa.float64())])))
