"""Timing a command as a user would run it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ISODUCK = Path(sys.executable).with_name("isoduck")


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float  # the peak of the largest process

    def __str__(self):
        return f"{self.seconds:8.2f} s {self.cpu_seconds:8.1f} s of CPU {self.gigabytes:6.2f} GB"


def measure(*command, env=None):
    with tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors, env=env)
        _, status, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            errors.seek(0)
            sys.exit(errors.read().decode(errors="replace") or f"{command} was stopped")
    return Cost(
        seconds, used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )


def show(title, *command, repeats=1, env=None):
    """Prints and returns the median."""
    cost = sorted(measure(*command, env=env) for _ in range(repeats))[repeats // 2]
    print(f"{title:34}{cost}", flush=True)
    return cost
