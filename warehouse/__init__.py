"""The Python API: the only code that opens files or the database."""

from isoduck.warehouse.api import Outcome, Warehouse
from isoduck.warehouse.curation import Curation
from isoduck.warehouse.errors import BadFilesError, IsoduckError

__all__ = ["BadFilesError", "Curation", "IsoduckError", "Outcome", "Warehouse"]
