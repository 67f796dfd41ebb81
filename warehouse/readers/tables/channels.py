"""The many names that tables give to channels, turned into isoduck's."""

import re
from collections.abc import Collection

from isoduck.udfs.chemistry.kits import KITS

MS1_CHANNELS = ("light", "medium", "heavy")
REPORTER = r"1[1-3]\d[NC]?D?"
# Programs do not agree on the order of the deuterated reporters, so those cannot be told by number.
_NUMBERED_KITS = {len(kit.reporters): name for name, kit in KITS.items() if "127D" not in kit.reporters}
_SHORT = {"l": "light", "m": "medium", "h": "heavy", "intermediate": "medium", "dimethyl0": "light"}
_NUMBERED = re.compile(r"(\D*?)(\d{1,2})(?:[.,]0)?")


def channel_name(text: str | None) -> str:
    """The many spellings of a channel, such as "AC=PRIDE:0000617;NT=SILAC heavy K:13C(6)15N(2)" or "TMT127N"."""
    named = re.search(r"NT=([^;]*)", text or "", re.IGNORECASE)
    name = (named[1] if named else text or "light").strip().lower()
    if reporter := re.fullmatch(r"(?:tmt(?:pro)?|itraq|x|channel)?(?:\d+plex)?[ ._-]*(1\d\d)[ ._]?([nc]?d?)", name):
        return (reporter[1] + reporter[2]).upper()
    if re.search(r"label.?free|unlabel", name):
        return "light"
    word = re.search(r"\b(light|medium|intermediate|heavy)\b", name)
    return _SHORT.get(name := word[1] if word else name, name)


def in_kit(reporter: str, channels: Collection[str]) -> str | None:
    """A kit that has only one reporter of a nominal mass leaves out the N or C."""
    if reporter in channels:
        return reporter
    if f"{reporter}N" in channels and reporter == "131":
        return "131N"
    plain = reporter.rstrip("NC")
    is_only_one = reporter in ("126C", "127N", "128C", "129N", "130C", "131N")
    return plain if plain in channels and is_only_one else None


def smallest_kit(reporters: Collection[str]) -> str | None:
    return next((name for name, kit in KITS.items() if all(in_kit(one, kit.reporters) for one in reporters)), None)


def kit_of_size(count: int) -> str | None:
    return _NUMBERED_KITS.get(count)


def numbers_of(names: Collection[str]) -> dict[str, int] | None:
    """Of names that differ only in a final number, such as 0 and 4, or channel.1 and channel.2."""
    parts = {name: found for name in names if (found := _NUMBERED.fullmatch(name))}
    is_series = len(parts) == len(names) and len({found[1] for found in parts.values()}) == 1
    return {name: int(found[2]) for name, found in parts.items()} if is_series else None


def numbered_reporters(names: Collection[str]) -> dict[str, str]:
    """A whole kit in its order, numbered from 0 or 1. Raises ValueError for anything else."""
    numbers = numbers_of(names) or {}
    first, kit = min(numbers.values(), default=0), kit_of_size(len(numbers))
    if not kit or first > 1 or sorted(numbers.values()) != list(range(first, first + len(numbers))):
        sizes = ", ".join(map(str, sorted(_NUMBERED_KITS)))
        raise ValueError(f"numbered reporters must be a whole kit without gaps, of {sizes} channels")
    return dict(zip(sorted(numbers, key=numbers.__getitem__), KITS[kit].reporters, strict=True))


def named_channels(written: Collection[str], is_isobaric: bool) -> dict[str, str]:
    """Each of a table's channels with isoduck's name for it, in their order. Raises ValueError if that is unclear."""
    names = {name: channel_name(name) for name in written}
    if set(names.values()) <= set(MS1_CHANNELS):
        return dict(sorted(names.items(), key=lambda pair: MS1_CHANNELS.index(pair[1])))
    endings = {name: re.search(rf"(?<!\d){REPORTER}$", plain.upper()) for name, plain in names.items()}
    reporters = {name: ending[0] for name, ending in endings.items() if ending}
    if len(reporters) == len(names):
        if not (kit := smallest_kit(reporters.values())):
            raise ValueError("no isobaric kit has these reporters")
        order = list(KITS[kit].reporters)
        placed = {name: order.index(str(in_kit(reporter, order))) for name, reporter in reporters.items()}
        return {name: order[placed[name]] for name in sorted(placed, key=placed.__getitem__)}
    numbers = numbers_of(written)
    if is_isobaric:
        if all(re.fullmatch(r"(?i)(channel|sample)?[\W_]*\d+([.,]0)?", name) for name in written):
            return numbered_reporters(written)
        return {name: name.lower().replace(",", " ") for name in sorted(written)}  # the names of samples
    if not numbers or len(numbers) < 2:
        raise ValueError("it is not clear which of them is light; name them L, M and H, or number them by mass")
    between = ["medium"] if len(numbers) == 3 else [f"medium{i}" for i in range(1, len(numbers) - 1)]
    return dict(zip(sorted(numbers, key=numbers.__getitem__), ["light", *between, "heavy"], strict=True))


def in_order(channels: Collection[str]) -> list[str]:
    """isoduck's names, from light to heavy or by reporter mass; those of samples by the alphabet."""
    kit = smallest_kit(channels)
    order = list(KITS[kit].reporters) if kit else ["light", *sorted(set(channels) - {"light", "heavy"}), "heavy"]
    return sorted(channels, key=lambda name: order.index(str(in_kit(name, order)) if kit else name))
