"""Whether spectra hold profiles or centroids: decided once for each run and MS level, never spectrum by spectrum."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.records import Spectrum

CENTROIDINGS = ("valleys", "running-sum")
# How a run's notes record the options that it was read with.
PEAKS_NOTE = "Its spectra were read with --peaks {}."
CENTROIDING_NOTE = "Its profile spectra were read with --centroiding {}."
ANY_LEVEL = 0
VOTES = 25  # spectra whose spacing decides
LEAST_POINTS = 20  # fewer show no spacing
MOST_WAITING_POINTS = 5_000_000  # bounds the memory of the spectra that wait for a decision


def parse_peaks(text: str | None) -> dict[int, bool]:
    """What --peaks says: by MS level, whether it is profile."""
    if text is None or text.lower() == "auto":
        return {}
    parts = [re.fullmatch(r"(?:ms([1-9])=)?(profile|centroid)s?", part.strip()) for part in text.lower().split(",")]
    if not all(parts):
        raise IsoduckError(f'--peaks cannot be "{text}".', "Give profile, centroid, or ms1=profile,ms2=centroid.")
    return {int(part[1] or ANY_LEVEL): part[2] == "profile" for part in parts if part}


def parse_centroiding(text: str | None) -> str | None:
    """None for the default."""
    if (name := (text or CENTROIDINGS[0]).lower()) not in CENTROIDINGS:
        raise IsoduckError(f'--centroiding cannot be "{text}".', f"Give {' or '.join(CENTROIDINGS)}.")
    return None if name == CENTROIDINGS[0] else name


def note_on_centroiding(name: str | None) -> str | None:
    return name and CENTROIDING_NOTE.format(name)


def _word(is_profile: bool) -> str:
    return "profile" if is_profile else "centroid"


def spelled_peaks(text: str | None) -> str:
    """What --peaks says, always in the same words."""
    return ",".join(f"ms{level}=" * bool(level) + _word(mode) for level, mode in sorted(parse_peaks(text).items()))


def note_on_stated(text: str | None) -> str | None:
    return PEAKS_NOTE.format(spelled) if (spelled := spelled_peaks(text)) else None


def with_peak_modes(spectra: Iterable[Spectrum], peaks: str | None, notes: list[str]) -> Iterator[Spectrum]:
    """--peaks comes first, then what the file says of a spectrum, then the spacing of the first of its level."""
    stated, decided = parse_peaks(peaks), dict[int, bool]()
    votes: dict[int, Counter[bool]] = defaultdict(Counter)
    waiting, points = list[Spectrum](), 0
    notes += filter(None, [note_on_stated(peaks)])

    def mode_of(spectrum: Spectrum) -> bool | None:
        own = stated.get(spectrum.ms_level, stated.get(ANY_LEVEL, spectrum.is_profile))
        # Points that are spread over ion mobility lie close together either way.
        return own if own is not None else False if spectrum.has_mobility else decided.get(spectrum.ms_level)

    def decide(level: int) -> None:
        counts = votes.pop(level)
        decided[level] = is_profile = counts[True] > counts[False]
        if counts[True]:  # plain centroids are not worth a note
            notes.append(
                f"It does not say what its MS{level} spectra are. By their spacing {counts[True]} of the first "
                f"{counts.total()} are profiles, so all were taken as {_word(is_profile)} spectra. If that is wrong, "
                f"give --peaks ms{level}={_word(not is_profile)} --replace."
            )

    def released() -> Iterator[Spectrum]:
        for level in sorted(votes):
            decide(level)
        yield from (spectrum._replace(is_profile=mode_of(spectrum)) for spectrum in waiting)
        waiting.clear()

    for spectrum in spectra:
        if (mode := mode_of(spectrum)) is not None and not waiting:
            yield spectrum if mode == spectrum.is_profile else spectrum._replace(is_profile=mode)
            continue
        waiting.append(spectrum)
        points += len(spectrum.mz) + LEAST_POINTS
        if mode is None:
            votes[spectrum.ms_level].update(_vote(spectrum))
            if votes[spectrum.ms_level].total() >= VOTES:
                decide(spectrum.ms_level)
        if not votes or points > MOST_WAITING_POINTS:
            yield from released()
            points = 0
    yield from released()


def _vote(spectrum: Spectrum) -> list[bool]:
    from isoduck.udfs.signal.centroiding import looks_like_profile  # slow to import

    return [looks_like_profile(spectrum.mz)] if len(spectrum.mz) > LEAST_POINTS else []
