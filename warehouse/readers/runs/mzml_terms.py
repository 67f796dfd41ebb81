"""The controlled-vocabulary terms of mzML that isoduck reads, by accession."""

import re
from html import unescape

MS_LEVEL = b"MS:1000511"
MS1_SPECTRUM = b"MS:1000579"
CENTROID = b"MS:1000127"
PROFILE = b"MS:1000128"
POSITIVE, NEGATIVE = b"MS:1000130", b"MS:1000129"
FILTER_STRING, NAMED_FILTER_STRING = b"MS:1000512", b"filter string"  # OpenMS writes it as a user parameter
START_TIME = b"MS:1000016"
INJECTION_TIME = b"MS:1000927"  # in milliseconds
SCAN_LOW, SCAN_HIGH = b"MS:1000501", b"MS:1000500"
SELECTED_MZ = b"MS:1000744"
CHARGE = b"MS:1000041"
ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE = b"MS:1000827", b"MS:1000828", b"MS:1000829"
FAIMS_VOLTAGE = b"MS:1001581"
MOBILITY, MOBILITY_UNIT = b"MS:1002815", b"MS:1002814"  # 1/K0
MOBILITY_LOW, MOBILITY_HIGH = b"ion mobility lower limit", b"ion mobility upper limit"  # ProteoWizard's own
MZ_ARRAY, INTENSITY_ARRAY = b"MS:1000514", b"MS:1000515"
TIME_ARRAY = b"MS:1000595"
EXTERNAL = b"MS:1002841", b"MS:1002842", b"MS:1002843"  # of mzMLb: dataset, offset, length

NUMBER_TYPES = {b"MS:1000521": "<f4", b"MS:1000523": "<f8", b"MS:1000519": "<i4", b"MS:1000522": "<i8"}
SECONDS_PER = {b"UO:0000010": 1.0, b"UO:0000031": 60.0, b"MS:1000038": 60.0, b"UO:0000028": 1e-3, b"UO:0000032": 3600.0}
# Each as the steps that undo it.
COMPRESSIONS = {
    b"MS:%d" % number: tuple(steps.split())
    for number, steps in {
        1000574: "zlib", 1003088: "zlib", 1003780: "zstd", 1003781: "zstd shuffle",
        1002312: "linear", 1002313: "counts", 1002314: "logged",
        1002746: "zlib linear", 1002747: "zlib counts", 1002748: "zlib logged",
        1003783: "zstd linear", 1003784: "zstd counts", 1003785: "zstd logged",
        1003089: "prediction", 1003090: "prediction", 1003782: "dictionary",
    }.items()
}  # fmt: skip
MOBILITY_ARRAYS = {
    b"MS:%d" % number for number in (1002477, 1002816, 1002893, 1003006, 1003007, 1003008, *range(1003153, 1003157))
}
REDUCED_MOBILITY_ARRAYS = (b"MS:1003006", b"MS:1003008", b"MS:1003155")  # the others may hold drift times
# A hybrid lists several analyzers; the one that resolves best, first here, records the MS1 scans.
ANALYZERS = {
    b"MS:1000484": "orbitrap",
    b"MS:1000079": "ft-icr",
    b"MS:1000084": "time-of-flight",
    b"MS:1003379": "time-of-flight",
    **dict.fromkeys([b"MS:1000264", b"MS:1000291", b"MS:1000082", b"MS:1000078", b"MS:1000083"], "ion trap"),
    b"MS:1000081": "quadrupole",
}

Terms = dict[bytes, tuple[bytes, bytes]]  # accession: value and unit

INSIDE_TAG = rb"""((?:[^>"']++|"[^"]*+"|'[^']*+')*+)>"""
_PARAM = re.compile(rb"<(?:cvParam|userParam|referenceableParamGroupRef)\s" + INSIDE_TAG)
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")


def attributes(tag: bytes) -> dict[bytes, bytes]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(tag)}


def text_of(value: bytes) -> str:
    try:
        return unescape(value.decode())
    except UnicodeDecodeError:
        return unescape(value.decode("latin-1"))


def _param(tag: bytes) -> tuple[bytes, tuple[bytes, bytes] | None]:
    found = attributes(tag)
    if b"ref" in found:
        return found[b"ref"], None
    return found.get(b"accession") or found.get(b"name", b""), (
        found.get(b"value", b""),
        found.get(b"unitAccession", b""),
    )


def values_of(xml: bytes, *accessions: bytes) -> list[bytes]:
    """Every value of these terms, where `terms_in` keeps the first."""
    return [value[0] for key, value in map(_param, _PARAM.findall(xml)) if value and key in accessions]


def terms_in(xml: bytes, groups: dict[bytes, Terms]) -> Terms:
    """The first value of each term, with references to parameter groups followed."""
    terms: Terms = {}
    for tag in reversed(_PARAM.findall(xml)):
        key, value = _param(tag)
        if value is not None:
            terms[key] = value
        elif key in groups:
            terms.update(groups[key])
        else:
            raise ValueError(f'it refers to the parameter group "{text_of(key)}", which the file does not define')
    return terms
