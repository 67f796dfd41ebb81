import duckdb
import numpy as np
import pyarrow as pa
import pytest

from isoduck.warehouse.loading.batches import ROWS_PER_INSERT, insert_tables


@pytest.mark.parametrize("sizes", [[], [0, 3], [ROWS_PER_INSERT], [100_000, 0, 200_000, 500_000, 7]])
def test_gathered_tables_arrive_whole_and_in_order(sizes):
    parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]) if sizes else []
    with duckdb.connect() as connection:
        connection.execute("create table numbers (n bigint, source integer)")
        insert_tables(connection, "numbers", (pa.table({"n": part}) for part in parts), source=4)
        found = connection.sql("select n from numbers where source = 4").fetchnumpy()["n"]
    assert np.array_equal(found, np.arange(sum(sizes)))
