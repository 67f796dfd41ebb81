"""Runs in every format, held against independent encoders and pyteomics."""

import bz2
import zlib
from base64 import b64encode

import h5py
import numpy as np
import pyarrow as pa
import pynumpress
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mzml_files import array, chromatogram, spectrum, term, write
from psims.controlled_vocabulary.controlled_vocabulary import OBOCache
from pyteomics import ms2, mzml, mzxml

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.demo.acquisition import Scan
from isoduck.warehouse.demo.writers import write_mzml
from isoduck.warehouse.readers.recognition import RUN_READERS, detect_format
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.readers.runs.arrays import decode_array

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)
peaks = st.lists(st.tuples(st.floats(50, 3000), st.floats(0, 1e9)), max_size=40).map(
    lambda rows: np.array(rows).reshape(-1, 2)
)
runs = st.lists(st.tuples(st.integers(1, 2), peaks), min_size=1, max_size=5)
SAMPLE = [(1, np.array([[400.5, 10], [500.25, 20]])), (2, np.array([[200.5, 5.0]])), (1, np.array([[401.5, 7.0]]))]


def read(path):
    return list(RUN_READERS[detect_format(path)](path, RunFacts(), lambda share: None))


def write_mzxml(path, scans, bits=64, compress=True, nest=True):
    parts = []
    for number, (level, points) in enumerate(scans, 1):
        data = points.astype(f">f{bits // 8}").tobytes()
        text = b64encode(zlib.compress(data) if compress else data).decode()
        precursor = '<precursorMz precursorCharge="2" windowWideness="2">500.25</precursorMz>' * (level > 1)
        own = (
            f'<scan num="{number}" msLevel="{level}" peaksCount="{len(points)}" '
            f'retentionTime="PT1M{number}.5S">{precursor}'
            f'<peaks precision="{bits}" byteOrder="network" contentType="m/z-int" '
            f'compressionType="{"zlib" if compress else "none"}">{text}</peaks></scan>\n'
        )
        parts.append(parts.pop()[:-8] + own + "</scan>\n" if nest and level > 1 and parts else own)
    path.write_text(f'<mzXML><msRun scanCount="{len(scans)}">\n{"".join(parts)}</msRun></mzXML>')
    return path


def write_text(path, scans, first=1):
    lines = ["H\tExtractor\ttest"]
    for number, (level, points) in enumerate(scans, first):
        lines += [f"S\t{number}\t{number}" + "\t500.25" * (level > 1), f"I\tRetTime\t{number / 4}"]
        lines += ["Z\t2\t999.5"] * (level > 1) + [f"{mz!r} {height!r}" for mz, height in points.tolist()]
    path.write_text("\n".join(lines) + "\n")
    return path


def assert_same_peaks(ours, theirs):
    assert len(ours) == len(theirs)
    for own, other in zip(ours, theirs, strict=True):
        assert np.array_equal(own.mz, other["m/z array"])
        assert np.array_equal(own.intensity, other["intensity array"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("generated")


@pytest.fixture(scope="module")
def vocabulary():
    return OBOCache(enabled=False, use_remote=False).load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")


@seeded
@given(scans=runs)
def test_mzml_agrees_with_pyteomics(folder, vocabulary, scans):
    write_mzml(
        path := folder / "a.mzML",
        [Scan(i + 0.5, *p.T, (500, 1) if level > 1 else None) for i, (level, p) in enumerate(scans)],
    )
    with mzml.MzML(str(path), cv=vocabulary, use_index=False) as reference:
        assert_same_peaks(read(path), list(reference))


@seeded
@given(scans=runs, bits=st.sampled_from([32, 64]), compress=st.booleans(), nest=st.booleans())
def test_mzxml_agrees_with_pyteomics(folder, scans, bits, compress, nest):
    path = write_mzxml(folder / "a.mzXML", scans, bits, compress, nest)
    with mzxml.MzXML(str(path), use_index=False) as reference:
        theirs = sorted(reference, key=lambda scan: int(scan["num"]))
    assert_same_peaks(ours := read(path), theirs)
    assert [(s.ms_level, s.rt) for s in ours] == [
        (s["msLevel"], pytest.approx(60 * s["retentionTime"])) for s in theirs
    ]


@seeded
@given(scans=runs)
def test_ms2_text_agrees_with_pyteomics(folder, scans):
    path = write_text(folder / "a.ms2", [(2, points) for _, points in scans])
    with ms2.MS2(str(path), read_charges=False, read_resolutions=False) as reference:
        assert_same_peaks(read(path), list(reference))


@seeded
@given(values=st.lists(st.floats(1, 3000), min_size=3, max_size=60), zipped=st.booleans())
def test_numpress_agrees_with_the_reference_library(values, zipped):
    values = np.array(values)
    packed = {
        "linear": (pynumpress.encode_linear(values, 1e5), pynumpress.decode_linear),
        "counts": (pynumpress.encode_pic(values * 1e4), pynumpress.decode_pic),
        "logged": (pynumpress.encode_slof(values, 5000.0), pynumpress.decode_slof),
    }
    for name, (data, reference) in packed.items():
        ours = decode_array(
            zlib.compress(bytes(data)) if zipped else bytes(data), None, {name, *["zlib"] * zipped}, len(values)
        )
        assert ours == pytest.approx(reference(data), rel=1e-12)


@pytest.mark.parametrize(
    ("accessions", "pack"),
    [
        ([1002746], lambda values: zlib.compress(bytes(pynumpress.encode_linear(values, 1e5)))),
        ([1002312, 1000574], lambda values: zlib.compress(bytes(pynumpress.encode_linear(values, 1e5)))),
        ([1003780], lambda values: pa.compress(values.tobytes(), "zstd", asbytes=True)),
        ([1003781], lambda values: pa.compress(values.view("u1").reshape(-1, 8).T.tobytes(), "zstd", asbytes=True)),
    ],
)
def test_compressions_by_accession_in_a_bzip2_file(tmp_path, accessions, pack):
    mz = np.array([400.5, 401.25, 900.0])
    terms = "".join(map(term, [1000514, 1000523, 9999999, *accessions]))
    packed = f"<binaryDataArray>{terms}<binary>{b64encode(pack(mz)).decode()}</binary></binaryDataArray>"
    plain = write(tmp_path / "plain", spectrum("scan=1", mz, [1, 2, 3]).replace(array(mz, 1000514), packed))
    (tmp_path / "a.mzML.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    assert list(read(tmp_path / "a.mzML.bz2")[0].mz) == list(mz)


@settings(seeded, max_examples=600)
@given(data=st.data())
def test_damaged_bytes_give_our_error_or_all_spectra(folder, data):
    spectra = [spectrum(f"scan={i}", *points.T, compress=True) for i, (_, points) in enumerate(SAMPLE, 1)]
    whole = data.draw(st.sampled_from([
        write(folder / "b.mzML", *spectra, chromatograms=[chromatogram(1, 2, [1, 2], [3, 4])]),
        write_mzxml(folder / "b.mzXML", SAMPLE),
    ]))  # fmt: skip
    content = whole.read_bytes()
    place, lost = data.draw(st.integers(0, len(content) - 1)), data.draw(st.sampled_from([0, 1, 9, 10**6]))
    (folder / "damaged").write_bytes(content[:place] + data.draw(st.binary(max_size=3)) + content[place + lost :])
    try:
        found = list(RUN_READERS[whole.suffix[1:]](folder / "damaged", RunFacts(), lambda share: None))
    except IsoduckError as error:
        assert "damaged" in str(error)
    else:
        assert [s.mz.tolist() for s in found] == [points[:, 0].tolist() for _, points in SAMPLE]


@settings(seeded, max_examples=300)
@given(
    data=st.binary(max_size=40), step=st.sampled_from(["linear", "counts", "logged", "zstd"]), length=st.integers(0, 20)
)
def test_arbitrary_bytes_never_crash_an_array_decoder(data, step, length):
    try:
        assert len(decode_array(data, "<f8", {step}, length)) == length
    except ValueError as error:
        assert str(error)


def test_an_ms1_and_an_ms2_file_are_one_run(empty, tmp_path):
    empty.load(write_text(tmp_path / "a.ms2", SAMPLE[1:2], first=2), write_text(tmp_path / "a.ms1", SAMPLE[:1]))
    rows = empty.sql("select run, scan, ms_level, rt, precursor_charge, points from spectra order by scan").fetchall()
    assert rows == [("a", 1, 1, 15, None, 2), ("a", 2, 2, 30, 2, 1)]


def test_drift_times_are_summed_with_a_notice(empty, tmp_path):
    frame = spectrum("frame=1", [500.001, 700, 499.999, 500], [10, 5, 10, 20])
    outcome = empty.load(
        write(tmp_path / "a.mzML", frame.replace("</spectrum>", array([28, 28, 29, 31], 1002477) + "</spectrum>"))
    )
    assert empty.sql("select round(mz, 6), intensity from centroids").fetchall() == [(500, 40), (700, 5)]
    assert "drift times" in outcome.notices[0]


def test_mzmlb(empty, tmp_path):
    def outside(kind, name):
        terms = term(kind) + term(1000523) + term(1000574) + term(1002841, name) + term(1002842, 1) + term(1002843, 2)
        return f"<binaryDataArray>{terms}<binary></binary></binaryDataArray>"

    xml = spectrum("scan=1", [1, 1], [2, 2])
    xml = xml.replace(array([1, 1], 1000514), outside(1000514, "mz")).replace(
        array([2, 2], 1000515), outside(1000515, "y")
    )
    with h5py.File(tmp_path / "a.mzMLb", "w") as file:
        file["mzML"] = np.frombuffer(write(tmp_path / "xml", xml).read_bytes(), "i1")
        file["mz"], file["y"] = [0, 400.5, 500.5], [0, 7.0, 8.0]
    (tmp_path / "cut.mzMLb").write_bytes((tmp_path / "a.mzMLb").read_bytes()[:-100])
    with pytest.raises(IsoduckError, match=r"cut\.mzMLb is not a whole"):
        empty.load(tmp_path / "a.mzMLb", tmp_path / "cut.mzMLb")
    assert empty.sql("select run, mz, intensity from centroids").fetchall() == [("a", 400.5, 7), ("a", 500.5, 8)]
