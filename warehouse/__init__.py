"""The Python API: the only code that opens files or the database."""

from isoduck.warehouse.api import Outcome, Warehouse
from isoduck.warehouse.errors import IsoduckError

__all__ = ["IsoduckError", "Outcome", "Warehouse"]
