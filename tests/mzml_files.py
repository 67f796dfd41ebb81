"""Small mzML files, in a style unlike the demo's."""

import zlib
from base64 import b64encode

import numpy as np


def term(number, value="", more=""):
    return f"<cvParam value='{value}' name='a > b' accession='MS:{number}' {more}/>"


def array(values, kind, dtype="<f8", compress=False, unit=""):
    data = np.asarray(values, dtype).tobytes()
    terms = term(kind, "", unit) + term(1000523 if dtype == "<f8" else 1000521) + term(1000574 if compress else 1000576)
    text = b64encode(zlib.compress(data) if compress else data).decode()
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def spectrum(native_id, mz, intensity, terms=None, seconds=150, **encoding):
    terms = term(1000511, 1) + term(1000127) if terms is None else terms
    minutes = term(1000016, seconds / 60, "unitAccession='UO:0000031'")
    return (
        f'<spectrum id="{native_id}" defaultArrayLength="{len(mz)}">{terms}<scan>{minutes}</scan>'
        f"{array(mz, 1000514, **encoding)}{array(intensity, 1000515, **encoding)}</spectrum>"
    )


def write(path, *spectra, header="", chromatograms=()):
    lists = (
        f"<spectrumList>{''.join(spectra)}</spectrumList><chromatogramList>{''.join(chromatograms)}</chromatogramList>"
    )
    path.write_text(f"<mzML>{header}<run>{lists}</run></mzML>")
    return path


def fragment_terms(centre, half_width, level=2, parent=""):
    window = term(1000827, centre) + term(1000828, half_width) + term(1000829, half_width)
    reference = f' spectrumRef="{parent}"' if parent else ""
    return f"{term(1000511, level)}{term(1000127)}<precursor{reference}>{window}{term(1000041, 2)}</precursor>"


def chromatogram(precursor, product, times, heights):
    seconds = "unitAccession='UO:0000010'"
    return (
        f'<chromatogram id="{precursor} {product}" defaultArrayLength="{len(times)}">'
        f"<precursor>{term(1000827, precursor)}</precursor><product>{term(1000827, product)}</product>"
        f"{array(times, 1000595, unit=seconds)}{array(heights, 1000515)}</chromatogram>"
    )
