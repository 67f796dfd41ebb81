"""Files for other programs."""

from pathlib import Path

from isoduck.warehouse.api import Warehouse
from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.output import FORMATS, write_result

_INCLUSION_LIST = """
    select run, round(mz, 5) as mz, charge, round(rt, 1) as rt,
        round(rt_start, 1) as rt_start, round(rt_end, 1) as rt_end,
        round(intensity) as intensity, round(log2_change, 2) as log2_change,
        if(rank = 5, 'singlet', 'changed') as reason
    from inclusion_candidates
    where rank = 5 or abs(log2_change) >= log2({fold})
    order by run, rt, mz"""


def export(warehouse: Warehouse, kind: str, out: str | Path, *, fold: float = 2.0) -> None:
    """The ending of `out` picks the format. `fold` is how much a pair must change to be on an inclusion list."""
    out = Path(out)
    if kind != "inclusion-list":
        raise IsoduckError(f'There is no export "{kind}".', "Give inclusion-list.")
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise IsoduckError(f"The format for {out} is not clear.", f"End its name in one of {', '.join(FORMATS)}.")
    write_result(
        warehouse.connection, warehouse.sql(_INCLUSION_LIST.format(fold=float(fold))), ending, out, raw_text=False
    )
