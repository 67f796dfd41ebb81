"""What identification files say of their searches: the engine, the database and the modifications."""

import re
from collections.abc import Iterable, Mapping

from isoduck.warehouse.readers.records import SearchSetup
from isoduck.warehouse.readers.truth import truth_of
from isoduck.warehouse.readers.xml_stream import Element

_MZID_PLACES = {
    "MS:1001189": "N-term", "MS:1001190": "C-term", "MS:1002057": "Protein N-term", "MS:1002058": "Protein C-term",
}  # fmt: skip


def _setup(
    engine: str | None, version: str | None, database: str | None, modifications: Iterable[tuple[bool, str]] | None
) -> SearchSetup:
    """`modifications` are each with whether it is fixed."""
    listed = list(dict.fromkeys(modifications or ()))
    kinds = ([text for own, text in listed if own == is_fixed] for is_fixed in (True, False))
    fixed, variable = (None, None) if modifications is None else kinds
    return SearchSetup(engine or None, version or None, _file_name(database), fixed, variable)


def _file_name(location: str | None) -> str | None:
    return re.split(r"[/\\]", (location or "").rstrip(";/"))[-1] or None


def _written(name: str, place: str, residues: str) -> str:
    signed = f"+{name}" if re.match(r"[\d.]+$", name) else name
    return f"{signed} ({' '.join(filter(None, [place, re.sub('[^A-Z]', '', residues)]))})"


def of_pepxml(summary: Element) -> SearchSetup:
    """From a search_summary. MSFragger calls itself X! Tandem there, and gives its own name as the version."""
    modifications = []
    for entry in summary.iterchildren("{*}aminoacid_modification", "{*}terminal_modification"):
        of_protein = entry.get("protein_terminus", "")
        end = entry.get("terminus") or entry.get("peptide_terminus") or of_protein * (of_protein in ("n", "c"))
        place = "Protein " * bool(of_protein in ("n", "c") or truth_of(of_protein)) + f"{end[:1].upper()}-term"
        if re.search("[1-9]", shift := entry.get("massdiff", "").strip()):
            text = _written(shift, place * bool(end), entry.get("aminoacid", ""))
            modifications.append((truth_of(entry.get("variable", "")) is False, text))
    engine, version = summary.get("search_engine"), summary.get("search_engine_version", "")
    if version.startswith("MSFragger"):
        engine, version = "MSFragger", version.removeprefix("MSFragger").lstrip("-. ")
    database = summary.find("{*}search_database")
    return _setup(engine, version, None if database is None else database.get("local_path"), modifications or None)


def of_idxml(run: Element, parameters: Mapping[str, SearchSetup]) -> SearchSetup:
    """From an IdentificationRun, and `of_idxml_parameters` by their ids."""
    setup = parameters.get(run.get("search_parameters_ref", ""), SearchSetup())
    version = run.get("search_engine_version", "").removeprefix("# comet_version ")
    return setup._replace(engine=run.get("search_engine") or None, version=version or None)


def of_idxml_parameters(parameters: Element) -> SearchSetup:
    entries = parameters.iterchildren("{*}FixedModification", "{*}VariableModification")
    listed = [(str(entry.tag).endswith("FixedModification"), entry.get("name", "")) for entry in entries]
    return _setup(None, None, parameters.get("db"), listed or None)


class MzidSetups:
    """Gathers them from the elements in TAGS, which come in this order."""

    TAGS = ("AnalysisSoftware", "SpectrumIdentificationProtocol", "SearchDatabase")

    def __init__(self) -> None:
        self._software: dict[str | None, tuple[str | None, str | None]] = {}
        self._protocols: list[SearchSetup] = []
        self._databases: list[str | None] = []

    def read(self, tag: str, element: Element) -> None:
        if tag == "AnalysisSoftware":
            term = element.find("{*}SoftwareName/*")
            name = (None if term is None else term.get("value") or term.get("name")) or element.get("name")
            self._software[element.get("id")] = name, element.get("version")
        elif tag == "SearchDatabase":
            self._databases.append(element.get("location") or element.get("name"))
        else:
            engine, version = self._software.get(element.get("analysisSoftware_ref"), (None, None))
            listed = [_of_mzid(entry) for entry in element.iter("{*}SearchModification")]
            self._protocols.append(_setup(engine, version, None, listed or None))

    def setups(self) -> list[SearchSetup]:
        """Of several databases, none is named."""
        database = _file_name(self._databases[0]) if len({*self._databases}) == 1 else None
        return [protocol._replace(database=database) for protocol in self._protocols]


def _of_mzid(modification: Element) -> tuple[bool, str]:
    accessions = [term.get("accession", "") for term in modification.iter("{*}cvParam")]
    name = next((own for own in accessions if own.startswith("UNIMOD:")), modification.get("massDelta", "0"))
    place = next((_MZID_PLACES[own] for own in accessions if own in _MZID_PLACES), "")
    return bool(truth_of(modification.get("fixedMod", ""))), _written(name, place, modification.get("residues", ""))


def of_mztab(entries: Mapping[str, str], engine: str | None, version: str | None, database: str | None) -> SearchSetup:
    """From the metadata, and the cells of a PSM."""
    listed, kinds = [], set()
    for key, value in entries.items():
        if re.fullmatch(r"(fixed|variable)_mod\[\d+\]", key) and value != "null":
            kinds.add(is_fixed := key.startswith("fixed"))
            if name := re.search(r"UNIMOD:\d+|MOD:\d{5}|(?<=CHEMMOD:)[-+]?[\d.]+", value):
                where = f"{entries.get(f'{key}-position', '')} {(site := entries.get(f'{key}-site', ''))}".lower()
                end = re.search("[nc]-term", where)
                place = "Protein " * ("protein" in where) + end[0].capitalize() if end else ""
                listed.append((is_fixed, _written(name[0], place, site * (len(site) == 1))))
    return _setup(engine, version, database, listed if True in kinds else None)
