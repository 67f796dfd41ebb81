"""Loading a command's runs, while other processes decode what they can."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from isoduck.warehouse.errors import IsoduckError
from isoduck.warehouse.loading.decoded import Decoded
from isoduck.warehouse.loading.intake import Intake
from isoduck.warehouse.loading.sources import name_of
from isoduck.warehouse.readers.recognition import PSM_READERS, RUN_READERS, Input
from isoduck.warehouse.storage import centroid_files
from isoduck.warehouse.storage.database import transaction
from isoduck.warehouse.workers import jobs
from isoduck.warehouse.workers.cluster import Cluster

ASIDE_BYTES = 10**7  # smaller identification files are read sooner than a second process starts

Transactions = Callable[[str], AbstractContextManager[None]]  # one for the run of that name


class ParallelIntake(Intake):
    def add_runs(self, cluster: Cluster, beside: bool, changing: Transactions | None = None) -> None:
        """Each in a transaction of its own, so that an interrupted command keeps the whole ones.

        With `beside`, or if the warehouse has such runs already, the centroids stay in Parquet files.
        """
        changing = changing or (lambda _: transaction(self.connection))
        unread = [file for file in self.inputs if file.format in RUN_READERS and not self.is_loaded(file)]
        beside = beside or bool(centroid_files.files_in_use(self.connection))
        with self._decoding_identifications(cluster, has_other_work=bool(unread)):
            if unread and (cluster.client or beside):
                self._decode_and_add(unread, cluster, beside, changing)
            else:
                for file in unread:
                    self._add_run(file, changing)

    def _decode_and_add(self, runs: list[Input], cluster: Cluster, beside: bool, changing: Transactions) -> None:
        by_path = {file.path: file for file in runs}
        work = [
            (path, partial(jobs.decode_run, file.absolute(), name_of(file), file.subtract_background))
            for path, file in by_path.items()
        ]
        for path, decoded in cluster.each("Loading runs", len(work), work):
            if isinstance(decoded, IsoduckError):
                self.failures[path] = decoded
            elif self._add_run(by_path[path], changing, decoded, beside):
                cluster.loaded.setdefault("spectra", {})[run := name_of(by_path[path])] = decoded.file_of("spectra")
                cluster.centroids |= {} if beside else {run: decoded.file_of("stored_centroids")}

    def _add_run(
        self, file: Input, changing: Transactions, decoded: Decoded | None = None, beside: bool = False
    ) -> bool:
        try:
            with changing(name_of(file)):
                return self.add(file, decoded, beside)
        except IsoduckError as error:
            self.failures[file.path] = error
            return False

    @contextmanager
    def _decoding_identifications(self, cluster: Cluster, has_other_work: bool) -> Iterator[None]:
        """Elsewhere, where that saves time. `add_others` reads those files itself that were not decoded, or are bad."""
        new = [file for file in self.inputs if file.format in PSM_READERS and not self.is_loaded(file)]
        work = [(file.path, partial(jobs.decode_psms, file.absolute())) for file in new]
        if cluster.client:
            yield
            results = dict(cluster.each("Loading PSMs", len(work), work))
        else:
            is_worth_it = has_other_work and sum(file.path.stat().st_size for file in new) >= ASIDE_BYTES
            with cluster.aside([job for _, job in work] if is_worth_it else []) as finished:
                yield
                results = dict(zip((path for path, _ in work), finished(), strict=False))
        self.decoded = {path: result for path, result in results.items() if isinstance(result, Decoded)}
