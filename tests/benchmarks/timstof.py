"""Time and memory of loading a timsTOF folder whose frames are repeated to a quarter, a half and all of some points."""

import argparse
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from measuring import ISODUCK, show


def repeated(source, target, points):
    """The copies of a frame share its bytes."""
    target.mkdir()
    for name in ("analysis.tdf", "analysis.tdf_bin"):
        shutil.copyfile(source / name, target / name)
    with closing(sqlite3.connect(target / "analysis.tdf")) as index, index:
        [(frames, own, seconds)] = index.execute(
            "select max(Id), sum(NumPeaks), max(Time) - min(Time) + 0.1 from Frames"
        )
        [(precursors,)] = (
            index.execute("select coalesce(max(Id), 0) from Precursors") if has(index, "Precursors") else [(0,)]
        )
        steps = {
            "Frames": {"Id": frames, "Time": seconds},
            "DiaFrameMsMsInfo": {"Frame": frames},
            "PasefFrameMsMsInfo": {"Frame": frames, "Precursor": precursors},
            "Precursors": {"Id": precursors, "Parent": frames},
        }
        for table in (table for table in steps if has(index, table)):
            rows = index.execute(f"select * from {table}")
            by_column, rows = [steps[table].get(column[0]) for column in rows.description], rows.fetchall()
            copies = (
                [value + copy * step if step else value for value, step in zip(row, by_column, strict=True)]
                for copy in range(1, round(points / own))
                for row in rows
            )
            index.executemany(f"insert into {table} values ({', '.join('?' * len(by_column))})", copies)
    return target


def has(index, table):
    return bool(index.execute("select 1 from sqlite_master where name = ?", [table]).fetchall())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--points", type=float, default=1e8)
    given = parser.parse_args()
    for points in (given.points / 4, given.points / 2, given.points):
        with tempfile.TemporaryDirectory() as scratch:
            run, database = repeated(given.folder, Path(scratch) / "run.d", points), Path(scratch) / "study.duckdb"
            show(f"load, {points / 1e6:.0f} million points", ISODUCK, "load", database, run)
            print(f"{'  the warehouse':34}{database.stat().st_size / 1e6:8.0f} MB")


if __name__ == "__main__":
    main()
