"""Files and folders that isoduck knows but cannot read, and what to give it instead."""

import re
from pathlib import Path
from typing import NamedTuple

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.readers.files import decode, opened

_HEAD = 1 << 16


class Advice(NamedTuple):
    what: str  # completes "PATH is ..."
    remedy: str


def _vendor(what: str, more: str = "") -> Advice:
    return Advice(
        what, f'Convert it to mzML with ProteoWizard: msconvert PATH --mzML --filter "peakPicking vendor"{more}'
    )


TIMSTOF = _vendor("Bruker timsTOF data", " --combineIonMobilitySpectra")
THERMO = _vendor("Thermo data")
_BRUKER, _AGILENT = _vendor("Bruker data"), _vendor("Agilent MassHunter data")
_WATERS = _vendor("Waters MassLynx data")
_DISCOVERER = Advice(
    "a Proteome Discoverer result", "Export its PSMs or peptide groups as text (File > Export), or as mzIdentML."
)
_SKYLINE = Advice("a Skyline document", "Export a report of its peak areas (File > Export > Report).")
_DIANN = "Give DIA-NN's main report, report.tsv or report.parquet"

# By a file or folder inside, in lower case. Each of these may also be given by itself.
_INNER = {
    r"analysis\.tdf(_bin)?": TIMSTOF,
    r"analysis\.(tsf(_bin)?|baf|yep)": _BRUKER,
    r"acqdata|msscan\.bin": _AGILENT,
    r"_func\d+\.(dat|idx)|_extern\.inf|_header\.txt": _WATERS,
}
_CONTENT = {
    r"(?m)^BEGIN IONS\s*$": Advice(
        "an MGF peak list, which has no MS1 spectra", "Convert the instrument's own file to mzML with msconvert."
    ),
    r"\AMIME-Version:.*Mascot|application/x-Mascot": Advice(
        "a Mascot result file", "Export the search from Mascot as mzIdentML or pepXML."
    ),
    r"<bioml[\s>]": Advice("X! Tandem's XML", "Convert it to pepXML with Tandem2XML, or to mzIdentML with idconvert."),
    r"<srm_settings[\s>]": _SKYLINE,
}
# These are encrypted, undocumented or in a general container, so only the name tells.
_ENDINGS = {
    (".wiff", ".wiff2"): _vendor("Sciex data", " (keep the .wiff.scan file beside it)"),
    (".wiff.scan", ".timeseries.data"): Advice(
        "a part of Sciex data", "Convert the .wiff or .wiff2 file beside it to mzML with ProteoWizard's msconvert."
    ),
    (".lcd",): _vendor("Shimadzu LabSolutions data"),
    (".msf", ".pdresult", ".pdresultview"): _DISCOVERER,
    (".sne",): Advice("a Spectronaut experiment", "Export a long report from Spectronaut's Report perspective."),
    (".sky", ".skyd", ".sky.zip"): _SKYLINE,
    (".dia",): Advice("a run in DIA-NN's own format", f"{_DIANN}, or the instrument's own file as mzML."),
    (".quant",): Advice("an intermediate file of DIA-NN", f"{_DIANN}."),
    (".speclib",): Advice("a spectral library of DIA-NN", f"{_DIANN}, or have DIA-NN save the library as a table."),
}


def conversion_advice(path: Path) -> Advice | None:
    """For a folder, or for a file that no reader has recognised: some are told by their names alone."""
    try:
        if path.is_dir():
            return _by_inner_names([entry.name for entry in path.iterdir()])
        with opened(path) as (stream, _):
            head = decode(stream.read(_HEAD), is_whole=False)[0]
    except (OSError, IsoduckError):  # whoever reads it says what is wrong
        return None
    name = re.sub(r"\.(gz|bz2)$", "", path.name.lower())
    by_content = (advice for pattern, advice in _CONTENT.items() if re.search(pattern, head))
    by_ending = (advice for endings, advice in _ENDINGS.items() if name.endswith(endings))
    return next(by_content, None) or next(by_ending, None) or _by_inner_names([name])


def _by_inner_names(names: list[str]) -> Advice | None:
    found = (advice for pattern, advice in _INNER.items() for name in names if re.fullmatch(pattern, name.lower()))
    return next(found, None)
