import shutil

import duckdb
import pytest

from isoduck.warehouse import IsoduckError, Warehouse


def test_files_that_are_not_ours_are_refused_untouched(tmp_path, blank):
    (tmp_path / "text.duckdb").write_text("hello")
    with duckdb.connect(tmp_path / "other.duckdb") as other:
        other.execute("create table mine as select 1")
    with duckdb.connect(shutil.copy(blank, tmp_path / "newer.duckdb")) as newer:
        newer.execute("update warehouse_facts set value = '99' where name = 'format_version'")
    for name, message in {"text": "not a DuckDB file", "other": "not an isoduck", "newer": "version 99"}.items():
        path = tmp_path / f"{name}.duckdb"
        before = path.read_bytes()
        with pytest.raises(IsoduckError, match=message):
            Warehouse(path)
        assert path.read_bytes() == before
