"""Each program's table gives the same study, however it was saved, or is refused."""

import random
import re
from collections import defaultdict

import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
from program_tables import SAMPLES, TARGETS, write_cells
from simulated import one

from isoduck.warehouse import IsoduckError
from isoduck.warehouse.readers import files
from isoduck.warehouse.readers.recognition import detect_format
from isoduck.warehouse.readers.tables.engine import read_psms
from isoduck.warehouse.readers.tables.formats import programs

DECIMAL = re.compile(r"-?\d+\.\d+")


def read(path):
    if not detect_format(path):
        raise IsoduckError(f"{path} is not of a known format.", "")
    return list(read_psms(path, []))


def test_every_program_has_a_sample():
    assert {sample.program for sample in SAMPLES.values()} == programs().keys() - {"match table"}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_study_comes_out(empty, tmp_path, name):
    sample = SAMPLES[name]
    path = write_cells(tmp_path / sample.file, sample.cells())
    outcome = empty.quantify(path) if sample.channels else empty.load(path)
    assert one(empty, "select format, summary from sources") == (sample.program, outcome.summaries[path])
    assert [note for note in outcome.notices if "not used" in note] == []
    accepted = set(empty.sql("select run, peptide from psms where status = 'accepted'").fetchall())
    assert accepted == {
        (run, ion.sequence if sample.is_bare else ion.proforma) for run in sample.runs for ion in TARGETS
    }
    found = empty.sql("select (experiment, peptide, channel), intensity from peptide_intensities").fetchall()
    assert dict(found) == pytest.approx(truth := sample.truth())
    ratios = empty.sql("select experiment, peptide, channel, 2 ^ log2_ratio from peptide_ratios").fetchall()
    assert len(ratios) == len(accepted) * len(sample.channels[1:])
    for run, peptide, channel, ratio in ratios:
        assert ratio == pytest.approx(truth[run, peptide, channel] / truth[run, peptide, sample.channels[0]], rel=0.01)


def saved_in_other_ways(path, cells):
    header, *rows = cells
    with_commas = [[cell.replace(".", ",") if DECIMAL.fullmatch(cell) else cell for cell in row] for row in rows]
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        yield encoding, write_cells(path, cells, encoding=encoding)
    for delimiter in ",;|":
        yield delimiter, write_cells(path, cells, delimiter)
    yield "decimal commas", write_cells(path, [header, *with_commas], ";")
    yield "empty rows", write_cells(path, [header, [], rows[0], [""] * len(header), *rows[1:], []])
    yield "a title", write_cells(path, [["Results, exported in May", *[""] * (len(header) - 1)], [], *cells])
    yield "capitals", write_cells(path, [[cell.upper() for cell in header], *rows])
    yield "small letters", write_cells(path, [[cell.lower() for cell in header], *rows])
    yield "NA from R", write_cells(path, [header, *([cell or "NA" for cell in row] for row in rows)])
    pyarrow.parquet.write_table(pa.table(dict(zip(header, zip(*rows, strict=True), strict=True))), path)
    yield "Parquet", path
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append([float(cell) if DECIMAL.fullmatch(cell) else cell for cell in row])
    book.save(path.with_suffix(".xlsx"))
    yield "xlsx", path.with_suffix(".xlsx")


@pytest.mark.parametrize("name", SAMPLES)
def test_it_reads_the_same_however_it_was_saved(tmp_path, name, monkeypatch):
    def plain(psms):
        rounded = (
            {key: round(v, 6) if isinstance(v, float) else v for key, v in psm._asdict().items()} for psm in psms
        )
        return [psm | {"run": psm["run"].lower()} for psm in rounded]

    sample = SAMPLES[name]
    expected = plain(read(path := write_cells(tmp_path / sample.file, sample.cells())))
    with monkeypatch.context() as patch:
        patch.setattr(files, "TEXT_CHUNK", 700)
        assert plain(read(path)) == expected
    for way, saved in saved_in_other_ways(path, sample.cells()):
        assert plain(read(saved)) == expected, way


def numbers_of(psms):
    """What would be accepted, by run and ion: the intensities. A fixed cysteine shows only where there is a mass."""
    found = defaultdict(dict)
    for psm in psms:
        if not (psm.is_decoy or any(name.startswith("rev_") for name in psm.proteins) or (psm.engine_q or 0) > 0.01):
            found[psm.run, psm.peptide.replace("[Carbamidomethyl]", "")] |= psm.intensities or {}
    return found


def mutations(cells, rng):
    """Each with the headers that it took away."""
    header = cells[0]
    for place, name in enumerate(header):
        yield [name], [[*row[:place], *row[place + 1 :]] for row in cells]
        yield [name], [[*header[:place], f"Column {rng.choice('UVW')}", *header[place + 1 :]], *cells[1:]]
    for _ in range(5):
        order = rng.sample(range(len(header)), len(header))
        yield [], [[row[place] for place in order] for row in cells]
    for name in ("Comment", "Start position", "MS2 count", "Retention length", "Flag", "Monoisotopic mass", "PEP"):
        place, values = (
            rng.randint(0, len(header) - 1),
            [name, *(str(rng.choice([0, 1, 17, 1234.5])) for _ in cells[1:])],
        )
        values[1:] = ["see above"] * len(cells[1:]) if name == "Comment" else values[1:]
        yield [], [[*row[:place], value, *row[place:]] for row, value in zip(cells, values, strict=True)]


@pytest.mark.parametrize("name", SAMPLES)
def test_other_columns_give_the_same_numbers_or_a_refusal(tmp_path, name):
    sample, rng, outcomes = SAMPLES[name], random.Random(name), set()
    expected = numbers_of(read(path := write_cells(tmp_path / sample.file, sample.cells())))
    for gone, cells in mutations(sample.cells(), rng):
        try:
            psms = read(write_cells(path, cells))
        except IsoduckError as error:
            assert path.name in str(error)
            outcomes.add("refused")
            continue
        if sum(psm.fault is not None for psm in psms) > len(psms) / 2:  # refused on loading
            continue
        outcomes.add("read")
        found = numbers_of(psms)
        if not gone:
            assert found == expected, cells[0]
        elif not any(found.values()):  # no quantities are left, and the load says so
            assert {peptide for _, peptide in found} == {peptide for _, peptide in expected}, gone
        elif re.search(r"\b1[23]\d\b", gone[0]):  # a kit need not be used in full; the load says which are absent
            assert found.keys() == expected.keys(), gone
            assert all(len(found[key]) == 5 and found[key].items() <= expected[key].items() for key in found), gone
        else:
            # A run's own column takes the run with it, or gives it another name. Nothing else may change.
            kept = {key: amounts for key, amounts in found.items() if key in expected}
            assert kept == {key: expected[key] for key in kept}, gone
            assert kept and all(amounts in expected.values() for amounts in found.values()), gone
            assert len(kept) == len(expected) or re.search(r"\b[ab]\b", gone[0]), gone
    assert outcomes == {"read", "refused"}
