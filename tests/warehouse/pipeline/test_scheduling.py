import threading
import time

import duckdb
import pytest

from isoduck.udfs import threads
from isoduck.warehouse.pipeline.scheduling import Scheduler
from isoduck.warehouse.pipeline.staleness import Task
from isoduck.warehouse.storage.catalog import relations


@pytest.fixture
def scheduler(empty, monkeypatch):
    monkeypatch.setattr(threads, "slices_at_once", lambda: 2)
    with Scheduler(empty.connection) as scheduler:
        yield scheduler


def tasks(*names):
    return [Task(relations()[name], "run", "", {}, {}, False) for name in names]


def test_a_step_waits_for_its_inputs_and_for_nothing_else(scheduler):
    both, log = threading.Barrier(2, timeout=30), []

    def work(cursor, task, stop):
        log.append(f"start {task.step.name}")
        if task.step.name != "psms":
            both.wait()
        log.append(f"end {task.step.name}")

    assert len(list(scheduler.finished(tasks("read_matches", "psms", "label_shifts"), work))) == 3
    assert log.index("end read_matches") < log.index("start psms")


def test_a_step_that_runs_out_of_memory_beside_another_is_tried_alone(scheduler):
    tries = []

    def work(cursor, task, stop):
        tries.append(task.step.name)
        if task.step.name == "psms" or tries.count("channels") == 1:
            raise duckdb.OutOfMemoryException

    assert [task.step.name for task, _ in scheduler.finished(tasks("channels"), work)] == ["channels"]
    with pytest.raises(duckdb.OutOfMemoryException):
        list(scheduler.finished(tasks("psms"), work))
    assert tries == ["channels", "channels", "psms"]


def test_a_failure_interrupts_the_steps_beside_it(scheduler):
    ends = []

    def work(cursor, task, stop):
        if task.step.name == "channels":
            time.sleep(0.1)
            raise ValueError
        try:
            cursor.execute("select sum(hash(range)) from range(100000000000)").fetchall()
        except duckdb.InterruptException:
            ends.append("interrupted")

    with pytest.raises(ValueError):
        list(scheduler.finished(tasks("channels", "label_shifts"), work))
    assert ends == ["interrupted"]
