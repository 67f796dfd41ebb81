"""What is searched for: the proteins, how they are cut, and what each channel of the label adds to their sites."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from isoduck.udfs.chemistry.labels import PROLINE_TERMINUS, Channel, Label
from isoduck.warehouse.study.search_terms import Enzyme, SiteModification

DECOY_PREFIX = "rev_"
SHORTEST_PEPTIDE, LONGEST_PEPTIDE = 6, 40
SEARCHABLE_CHAIN = f"[A-Z]{{{SHORTEST_PEPTIDE},}}"
LONGEST_CHAIN = 50_000  # more than any protein has; the index is built in parts, and a chain has to fit into one
SAME_SHIFT = 0.002  # Da; the engine keeps masses in single precision


class Entry(NamedTuple):
    protein: str
    sequence: str
    is_decoy: bool


class Site(NamedTuple):
    residue: str = ""  # empty for a terminus itself
    terminus: str = ""
    is_of_protein: bool = False

    @property
    def letter(self) -> str:
        """The site as a label names it: its residue, or n or c."""
        return self.residue or self.terminus


class Shift(NamedTuple):
    """The whole mass that a site carries, from the label and a modification together."""

    site: Site
    mass: float
    written: str  # in ProForma
    is_variable: bool = False
    hides_terminus: bool = False  # it leaves no amine for the label's reagent


@dataclass(frozen=True)
class Space:
    """The search space: which peptides of a protein are candidates, in which forms."""

    label: Label
    enzyme: Enzyme
    missed_cleavages: int
    fixed: tuple[SiteModification, ...]
    variable: tuple[SiteModification, ...]

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels that must be searched apart, since they differ in mass: of an isobaric kit, only one."""
        return self.label.channels[:1] if self.label.channels[0].reporter_mz else self.label.channels

    @property
    def effective_fixed(self) -> list[SiteModification]:
        """The fixed modifications, without the sites that the label's reagent has taken."""
        left = (m._replace(residues="".join(r for r in m.residues if not self._is_taken(r))) for m in self.fixed)
        return [m for m, given in zip(left, self.fixed, strict=True) if m.residues or not self._is_all_taken(given)]

    def _is_taken(self, letter: str) -> bool:
        return self.label.is_reagent_site(letter)

    def _is_all_taken(self, modification: SiteModification) -> bool:
        return bool(modification.residues) or self._is_taken(modification.terminus)

    def shifts(self, channel: Channel) -> tuple[Shift, ...]:
        """A channel's mass shifts. A modification adds to a metabolic label, and replaces a chemical one."""
        on = {_site_of(letter): _of_label(channel, letter) for letter in channel.tags if letter != PROLINE_TERMINUS}
        on |= {shift.site: shift for m in self.effective_fixed for shift in self._modified(channel, m, False)}
        if PROLINE_TERMINUS in channel.tags:
            mass = channel.mass_at(PROLINE_TERMINUS) - channel.mass_at("n") + channel.mass_at("P")
            written = _tag(channel.mass_at(PROLINE_TERMINUS) + channel.mass_at("P"))
            on[Site("P", "n")] = Shift(Site("P", "n"), mass, written, hides_terminus=True)
        return *on.values(), *(shift for m in self.variable for shift in self._modified(channel, m, True))

    def _modified(self, channel: Channel, modification: SiteModification, is_variable: bool) -> Iterator[Shift]:
        for residue in modification.residues or [""]:
            site = Site(residue, modification.terminus, modification.is_of_protein)
            own = 0.0 if self._is_taken(site.letter) else channel.mass_at(site.letter)
            hides_terminus = bool(residue) and site.terminus == "n" and self._is_taken("n")
            mass = modification.mass + own - hides_terminus * channel.mass_at("n")
            yield Shift(site, mass, f"{_tag(own)}[{modification.name}]", is_variable, hides_terminus)


def _site_of(letter: str) -> Site:
    return Site(terminus=letter) if letter.islower() else Site(letter)


def _tag(mass: float) -> str:
    return f"[{mass:+.5f}]" if mass else ""


def _of_label(channel: Channel, letter: str) -> Shift:
    return Shift(_site_of(letter), channel.mass_at(letter), _tag(channel.mass_at(letter)))


def write_peptide(sequence: str, masses: Sequence[float], shifts: Sequence[Shift]) -> str:
    """A hit in ProForma. `masses` are what the engine put on the N-terminus, each residue and the C-terminus."""
    found = [
        next((s for s in shifts if s.site.letter == letter and abs(s.mass - mass) < SAME_SHIFT), None) if mass else None
        for letter, mass in zip(f"n{sequence}c", masses, strict=True)
    ]
    first, *middle, last = (shift.written if shift else _tag(mass) for shift, mass in zip(found, masses, strict=True))
    if found[1] and found[1].hides_terminus:
        is_proline = sequence[0] == "P" and not found[1].is_variable
        first, middle[0] = (middle[0], "") if is_proline else ("", middle[0])
    residues = "".join(residue + tag for residue, tag in zip(sequence, middle, strict=True))
    return f"{first and first + '-'}{residues}{last and '-' + last}"


def split_into_chains(entries: Iterable[Entry], enzyme: Enzyme) -> list[Entry]:
    """An entry for each stretch between stop codons and gaps that is long enough for a peptide."""
    return [
        entry._replace(sequence=piece)
        for entry in entries
        for chain in re.findall(SEARCHABLE_CHAIN, entry.sequence)
        for piece in _in_pieces(chain, enzyme)
    ]


def _in_pieces(chain: str, enzyme: Enzyme) -> Iterator[str]:
    """Cut an overlong chain at cleavage sites into pieces that overlap, so that no peptide is lost."""

    def next_site(position: int) -> int:
        site = _cleavage_sites(enzyme).search(chain, position) if position < len(chain) else None
        return site.start() if site else len(chain)

    start = 0
    while start < len(chain):
        following = next_site(start + LONGEST_CHAIN)
        yield chain[start : next_site(following + LONGEST_PEPTIDE)]
        start = following


def _cleavage_sites(enzyme: Enzyme) -> re.Pattern[str]:
    after = f"(?<=[{enzyme.residues}])" + (f"(?!{enzyme.unless_before})" if enzyme.unless_before else "")
    return re.compile(after if enzyme.cuts_after else f"(?=[{enzyme.residues}])")


def protein_count(entries: Iterable[Entry]) -> int:
    """The number of target proteins, however many chains each has."""
    return len({entry.protein for entry in entries if not entry.is_decoy})


def with_decoys_or_without(entries: list[Entry]) -> list[Entry]:
    """Keep a FASTA's own decoys if they are about as long as its targets; else drop them for the engine's."""
    decoys = sum(len(entry.sequence) for entry in entries if entry.is_decoy)
    is_balanced = 0.45 < decoys / sum(len(entry.sequence) for entry in entries) < 0.55
    return entries if is_balanced else [entry for entry in entries if not entry.is_decoy]


def without_first_methionine(sequence: str, enzyme: Enzyme) -> str:
    """The start of a protein after the cell has clipped it, up to a cleavage site; empty if there is none."""
    sites = _cleavage_sites(enzyme).finditer(sequence[: LONGEST_PEPTIDE + 3])
    ends = [site.start() for site in sites if site.start() <= LONGEST_PEPTIDE + 1]
    end = len(sequence) if len(sequence) <= LONGEST_PEPTIDE + 1 else max(ends, default=0)
    return sequence[1:end] if sequence.startswith("M") else ""
