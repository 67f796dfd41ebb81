import gzip
import re

import numpy as np
import pytest
from mzml_files import spectrum, term, write
from psims.controlled_vocabulary.controlled_vocabulary import OBOCache
from pyteomics import mzml
from simulated import column, one

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers.records import RunFacts
from isoduck.warehouse.readers.runs import mzml as decoder


def read(path):
    return list(decoder.read_mzml(path, RunFacts(), lambda share: None))


def test_the_decoder_agrees_with_pyteomics(silac, monkeypatch):
    monkeypatch.setattr(decoder, "READ_BYTES", 999)  # so that every tag is cut somewhere
    vocabulary = OBOCache(enabled=False, use_remote=False).load("http://purl.obolibrary.org/obo/ms/psi-ms.obo")
    path = silac.inputs / "run1.mzML"
    with mzml.MzML(str(path), cv=vocabulary, use_index=False) as reference:
        for ours, theirs in zip(read(path), reference, strict=True):
            assert (ours.native_id, ours.ms_level) == (theirs["id"], theirs["ms level"])
            assert ours.rt == theirs["scanList"]["scan"][0]["scan start time"]
            assert np.array_equal(ours.mz, theirs["m/z array"])
            assert np.array_equal(ours.intensity, theirs["intensity array"])


@pytest.mark.parametrize("dtype", ["<f4", "<f8"])
@pytest.mark.parametrize("compress", [False, True])
def test_encodings(tmp_path, dtype, compress):
    [found] = read(
        write(tmp_path / "a.mzML", spectrum("scan=7", [400.5, 500.25], [1, 2], dtype=dtype, compress=compress))
    )
    assert (found.scan, found.rt, list(found.mz), list(found.intensity)) == (7, 150, [400.5, 500.25], [1, 2])


def test_self_closed_elements_are_whole(tmp_path):
    group = f'<referenceableParamGroup id="g">{term(1000511, 2)}</referenceableParamGroup>'
    path = write(
        tmp_path / "a.mzML",
        '<spectrum id="a > b" defaultArrayLength="0"/>',
        spectrum("scan=2", [400], [1], '<referenceableParamGroupRef ref="g"/><referenceableParamGroupRef ref="none"/>'),
        '<spectrum id="scan=3" defaultArrayLength="0" />',
        header='<referenceableParamGroup id="none"/>' + group,
        chromatograms=['<chromatogram id="TIC" defaultArrayLength="0"/>'],
    )  # fmt: skip
    [found] = decoder.read_mzml(path, facts := RunFacts(), lambda share: None)
    assert (found.scan, found.ms_level, facts.notes) == (2, 2, ["2 spectra are empty elements and were left out."])


def test_groups_comments_empty_spectra_and_gzip(tmp_path, empty):
    group = f'<referenceableParamGroup id="g">{term(1000511, 2)}{term(1000127)}</referenceableParamGroup>'
    plain = write(
        tmp_path / "plain",
        spectrum("a &amp; b", [400], [1], '<referenceableParamGroupRef ref="g"/>'),
        f"<!-- {spectrum('hidden', [1], [1])} -->",
        spectrum("c", [], []),
        header=group,
    )
    (tmp_path / "my run.mzML.gz").write_bytes(gzip.compress(plain.read_bytes()))
    empty.load(tmp_path / "my run.mzML.gz")
    rows = empty.sql("select run, scan, native_id, ms_level, points from spectra order by scan").fetchall()
    assert rows == [("my run", 1, "a & b", 2, 1), ("my run", 2, "c", 1, 0)]


def test_profile_spectra_are_centroided(tmp_path, empty):
    mz = np.arange(499.9, 500.1, 0.003)
    profile = np.round(1e6 * np.exp(-4 * np.log(2) * ((mz - 500) / 0.01) ** 2))
    empty.load(write(tmp_path / "a.mzML", spectrum("scan=1", mz, profile, term(1000511, 1) + term(1000128))))
    assert one(empty, "select mz, intensity, width from centroids") == pytest.approx((500, 1e6, 0.01), rel=1e-4)
    assert one(empty, "select points, total_intensity from spectra") == (len(mz), profile.sum())


def test_a_file_cut_anywhere_is_refused(tmp_path):
    whole = write(tmp_path / "a.mzML", *(spectrum(f"scan={i}", [400], [1]) for i in (1, 2))).read_bytes()
    for size in range(0, len(whole), 7):
        (tmp_path / "cut.mzML").write_bytes(whole[:size])
        with pytest.raises(IsoduckError, match=r"cut\.mzML is cut off"):
            read(tmp_path / "cut.mzML")


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ('defaultArrayLength="1"', 'defaultArrayLength="2"'),
        ("<binary>A", "<binary>?"),
        ("</spectrum>", ""),
        ("<spectrum id", "<spXctrum id"),
        ("value='2.5'", "value='soon'"),
        ("MS:1000576", "MS:1000574"),
        ('id="scan=1"', 'id="scan=2"'),
    ],
)
def test_damage_is_refused_and_nothing_is_kept(tmp_path, empty, pattern, damage):
    path = write(tmp_path / "a.mzML", *(spectrum(f"scan={i}", [400], [1]) for i in (1, 2)))
    path.write_text(re.sub(pattern, damage, path.read_text(), count=1))
    with pytest.raises(IsoduckError, match=r"a\.mzML"):
        empty.load(path)
    assert column(empty, "select run from runs union select run from spectra") == []
