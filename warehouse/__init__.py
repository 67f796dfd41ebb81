"""The Python API: the only code that opens files or the database.

Here at the top are only the API, its errors and its progress. The sub-packages import each other downwards: demo,
changes, export, workers, search, pipeline, study, loading, readers, storage.
"""

from isoduck.warehouse.api import Warehouse
from isoduck.warehouse.errors import BadFilesError, IsoduckError
from isoduck.warehouse.progress import Outcome
from isoduck.warehouse.study.curation import Curation

__all__ = ["BadFilesError", "Curation", "IsoduckError", "Outcome", "Warehouse"]
