"""Truth values as programs, spreadsheets in any common language, R and pandas write them."""

import re

# Excel's words come first, then yes and no.
# ruff: noqa: RUF001
_TRUE = """true wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz doğru истина істина
    adevărat αληθές yes y t ja j oui si sí sì sim tak ano kyllä igen evet да так 是 はい 真 예 + x ✓ ✔"""
_FALSE = """false falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda hamis yanlış ложь хибність fals
    ψευδές no n f nein non não nao nee nej nei nie ne ei nem hayır нет ні 否 いいえ 假 偽 아니요 -"""
_MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}


def _folded(word: str) -> str:
    return word.strip().casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")


_MEANINGS = dict.fromkeys(map(_folded, _TRUE.split()), True) | dict.fromkeys(map(_folded, _FALSE.split()), False)


def truth_of(cell: str) -> bool | None:
    """None for an empty cell. An unknown word raises ValueError: it is never taken for false."""
    word = _folded(cell).removeprefix("=").removesuffix("()")
    if word in _MISSING:
        return None
    if digit := re.fullmatch(r"([01])([.,]0*)?", word):
        return digit[1] == "1"
    if word not in _MEANINGS:
        raise ValueError(f'"{cell}" is neither true nor false')
    return _MEANINGS[word]
