"""How a call tells a front end what it is doing, and what it did."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

# Called with what is being done and the share of it that is finished, from 0 to 1.
Progress = Callable[[str, float], None]
Computed = list[tuple[str, str | None]]


COMPILING = "Compiling code, this once, and quantifying"


def silent(activity: str, share: float) -> None:
    """The default: tell nobody."""


@dataclass(frozen=True)
class Outcome:
    """What a call did."""

    loaded: list[Path]  # files that were new
    computed: Computed  # each step that ran, with its run; None for the whole study
    notices: list[str]
    summaries: dict[Path, str] = field(default_factory=dict)  # what was understood of each file that was loaded
