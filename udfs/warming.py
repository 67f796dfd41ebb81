"""The kernels that take long to compile, and the smallest call of a UDF that compiles each."""

import gc
from importlib import import_module
from typing import NamedTuple

import duckdb

from isoduck.udfs.registry import UDFS


class SlowKernel(NamedTuple):
    module: str
    name: str
    called_by: tuple[str, ...]
    example: dict[str, str]  # SQL for arguments of the first of those; the others are NULL


_MODEL = {
    "levels": "[(1, a, a, 1, 1, 1, null, null) for a in range(4)]",
    "design": "[(a, 1, a % 2, a, null, null, null, false) for a in range(4)]",
}
# In the order in which the steps need them.
SLOW_KERNELS = [
    SlowKernel("clustering.traced", "_trace_block", ("find_labelled_features",), {}),
    SlowKernel("ratios.envelope_batch", "_fit_rows", ("fit_envelope", "fit_gated_peaks"), {}),
    SlowKernel(
        "models.ions.level_fit",
        "fit_tables",
        ("estimate_levels", "learn_error_model"),
        {"ions": "[(1, 1, 1, 1, 1, null, 1, 0, 0, 1)]", "assays": "[(1, 1)]"},
    ),
    SlowKernel("models.questions", "answer_all", ("learn_priors", "fit_offsets", "estimate_changes"), _MODEL),
]


def is_warm(kernel: SlowKernel) -> bool:
    from isoduck.udfs.kernels import is_cached  # slow to import

    return is_cached(getattr(import_module(f"isoduck.udfs.{kernel.module}"), kernel.name))


def warm_up(kernel: SlowKernel) -> None:
    [udf] = (udf for udf in UDFS if udf.name == kernel.called_by[0])
    arguments = ", ".join(f"{kernel.example.get(name, 'null')}::{kind}" for name, kind in udf.parameters.items())
    with duckdb.connect() as scratch:
        udf.load_on_call()(*scratch.sql(f"select {arguments}").to_arrow_table().columns)


def warm_up_in_turn(names: list[str]) -> None:
    """For a process of its own. It prints each name once that kernel is on disk."""
    gc.disable()  # among numba's objects, collecting takes a tenth of the time
    for kernel in (kernel for kernel in SLOW_KERNELS if kernel.name in names):
        warm_up(kernel)
        print(kernel.name, flush=True)
