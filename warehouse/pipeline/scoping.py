"""A step's SQL on a part of its inputs: one run, a batch of experiments or of entities, or a slice of a run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple, TypeVar

from duckdb import DuckDBPyConnection

from isoduck.udfs import threads
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import Relation, relations, tables_read
from isoduck.warehouse.storage.database import PLANNER_SETTINGS
from isoduck.warehouse.storage.definitions import with_inputs
from isoduck.warehouse.storage.quoting import literal
from isoduck.warehouse.study.settings import publish_settings

SCRATCH = "isoduck_scratch"
PSMS_PER_BATCH = 600_000
PSMS_TOGETHER = 600_000
LEVELS_PER_ROUND = 1_000_000
ENTITY_KEYS = 2**63  # they lie evenly below this

Item = TypeVar("Item")

_columns: dict[str, list[str]] = {}  # by table; within one release they are the same in every warehouse


class Part(NamedTuple):
    """Of a roll-up: the whole study, one experiment, or a group of them."""

    name: str
    experiments: list[str]
    runs: list[str]
    fingerprint: str


def home_of(step: Relation) -> str:
    """The table that holds its rows while a run is computed."""
    return f"{SCRATCH}.main.{step.name}" if step.is_scratch else step.table


def own_connection(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    """Another to the same warehouse, for another thread."""
    cursor = connection.cursor()
    cursor.execute(PLANNER_SETTINGS)
    publish_settings(cursor)
    return cursor


def scoped_sql(task: Task, narrowing: dict[str, str] | None = None, runs: list[str] | None = None) -> str:
    """The step's SQL on the rows of its run, of `runs`, or of all being quantified; with conditions by input."""
    every = condition_on("run", runs) if runs else "run in (select run from main.experiments)"
    scope = every if task.run is None else f"run = {literal(task.run)}"

    def query_for(source: Relation) -> str:
        conditions = [f"({scope}{' or run is null' * ('or-every-run' in source.marks)})"] * source.is_per_run
        conditions += filter(None, [(narrowing or {}).get(source.name)])
        return f"from {home_of(source)} where {' and '.join(conditions) or 'true'}"

    return with_inputs(task.step, query_for, narrowing)


def _columns_of(connection: DuckDBPyConnection, source: Relation) -> list[str]:
    if source.name not in _columns:
        _columns[source.name] = connection.sql(f"from {source.table}").columns
    return _columns[source.name]


def _inputs_with(connection: DuckDBPyConnection, task: Task, column: str) -> list[str]:
    return [name for name in tables_read(task.step.name) if column in _columns_of(connection, relations()[name])]


def key_of(connection: DuckDBPyConnection, source: Relation) -> str | None:
    """The column that says which experiments a row belongs to."""
    return next(
        (name for name in ("experiment", "run", source.stored_by) if name in _columns_of(connection, source)), None
    )


def condition_on(column: str, values: Sequence[str], every: Iterable[str] | None = None) -> str:
    """With their range, by which DuckDB skips the rest of a table. That is enough if it holds no other of `every`."""
    low, high = min(values), max(values)
    within = f"{column} between {literal(low)} and {literal(high)}"
    if every is not None and sum(low <= one <= high for one in every) == len(values):
        return within
    return f"{within} and {column} in ({', '.join(map(literal, values))})"


def in_batches(items: Sequence[Item], size_of: Callable[[Item], int], most: int, at_once: int = 1) -> list[list[Item]]:
    """Neighbours together, in batches of about equal size, which come out even if so many run at once."""
    sizes = [size_of(item) for item in items]
    count = sum(sizes) // most + 1
    count += -count % at_once if count > 1 else 0
    middles = (total - size / 2 for total, size in zip(accumulate(sizes), sizes, strict=True))
    numbered = zip((middle * count // (sum(sizes) + 1) for middle in middles), items, strict=True)
    return [[item for _, item in batch] for _, batch in groupby(numbered, lambda pair: pair[0])]


def for_parts(
    connection: DuckDBPyConnection, task: Task, parts: Sequence[Part], every: Sequence[Part]
) -> dict[str, str]:
    """For `scoped_sql`: the conditions under which a step sees only the rows of some of its parts."""

    def values(own: Sequence[Part]) -> dict[str | None, list[str]]:
        return {
            task.step.stored_by: [part.name for part in own],
            "experiment": [name for part in own for name in part.experiments],
            "run": [name for part in own for name in part.runs],
        }

    conditions = {key: condition_on(key, own, values(every)[key]) for key, own in values(parts).items() if key}
    keys = {name: key_of(connection, relations()[name]) for name in tables_read(task.step.name)}
    return {name: conditions[key] for name, key in keys.items() if key in conditions}


def in_rounds(task: Task, narrowing: dict[str, str], rows: float) -> list[str]:
    """The step's SQL for one share of the entities after the other. `rows` is the size of its largest input."""
    if not (source := task.step.in_rounds_of) or (rounds := int(rows // LEVELS_PER_ROUND) + 1) == 1:
        return [scoped_sql(task, narrowing)]
    ends = pairwise(ENTITY_KEYS * turn // rounds for turn in range(rounds + 1))
    return [scoped_sql(task, narrowing | {source: f"entity_key between {low} and {high - 1}"}) for low, high in ends]


def in_slices(connection: DuckDBPyConnection, task: Task, blocks: Relation) -> Iterator[Any]:
    """Arrow tables in order of block, made side by side on connections of their own."""
    key = "block" if "block" in connection.sql(f"from {home_of(blocks)}").columns else "precursor_id"
    ends = "block, block" if key == "block" else f"{key}_from, {key}_to"
    keyed = _inputs_with(connection, task, key)
    slices = connection.sql(f"select {ends}, scan_from, scan_to from {home_of(blocks)} order by 1").fetchall()

    def query(low: int, high: int, first: int, last: int) -> str:
        narrowing = dict.fromkeys(keyed, f"{key} between {low} and {high}")
        return scoped_sql(task, narrowing | {"centroids": f"scan between {first} and {last}"})

    return side_by_side(connection, [query(*row) for row in slices], as_arrow)


def as_arrow(cursor: DuckDBPyConnection, query: str) -> Any:
    return cursor.sql(query).to_arrow_table()


def side_by_side(
    connection: DuckDBPyConnection, items: Sequence[Item], work: Callable[[DuckDBPyConnection, Item], Any]
) -> Iterator[Any]:
    """The results in order. Each is made on a connection of its own, and few wait to be taken."""
    workers = min(threads.slices_at_once(), max(len(items), 1))

    def on_its_own(cursor: DuckDBPyConnection, item: Item) -> Any:
        with cursor:
            return work(cursor, item)

    with threads.shared_among(workers), ThreadPoolExecutor(workers) as pool:
        coming: deque[Future[Any]] = deque()
        try:
            for item in items:
                coming.append(pool.submit(on_its_own, own_connection(connection), item))
                if len(coming) > 2 * workers:
                    yield coming.popleft().result()
            while coming:
                yield coming.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def runs_together(connection: DuckDBPyConnection, tasks: list[Task]) -> Iterator[list[Task]]:
    """The tasks of one step, in batches of about the same number of PSMs."""
    sizes = dict(connection.sql("select run, count(*) from matches group by run").fetchall())
    return iter(in_batches(tasks, lambda task: sizes.get(task.run, 0), PSMS_TOGETHER))
