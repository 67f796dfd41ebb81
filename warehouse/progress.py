"""How long-running work tells a front end what it is doing."""

from collections.abc import Callable

# Called with what is being done and the share of it that is finished, from 0 to 1.
Progress = Callable[[str, float], None]


def silent(activity: str, share: float) -> None:
    """The default: tell nobody."""
