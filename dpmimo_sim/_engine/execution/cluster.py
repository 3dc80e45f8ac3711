"""Batches on a dask.distributed cluster. Only a run with a scheduler imports Dask."""

import time
from concurrent.futures import Future
from importlib import metadata
from typing import Any

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._engine.execution import worker
from dpmimo_sim._engine.execution.executors import Executor
from dpmimo_sim._engine.execution.task import Batch, Work

_CONNECT_SECONDS = 5
_SECONDS_WITHOUT_WORKERS = 300


class DaskCluster(Executor):
    """A client of a running scheduler, which repeats the batches of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; install dpmimo-sim with the extra `cluster`"
            ) from None
        self._address = address
        self.worker_deaths = (distributed.KilledWorker,)
        try:
            client: Any = distributed.Client(  # type: ignore[no-untyped-call]
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}); check the address, and "
                "that `dask scheduler` is running there"
            ) from None
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._parcels: dict[str, Any] = {}
        self._last_seen_worker = time.monotonic()
        versions = self._client.run(metadata.version, "dpmimo-sim", on_error="return")
        if lacking := [
            name for name, version in versions.items() if isinstance(version, Exception)
        ]:
            self.close()
            raise InputError(f"the worker {lacking[0]} lacks dpmimo-sim; install it there")

    def capacity(self) -> int:
        try:
            threads = int(sum(self._client.nthreads().values()))
        except Exception as error:
            raise ConnectionError(f"lost the Dask scheduler at {self._address}") from error
        if threads:
            self._last_seen_worker = time.monotonic()
        elif time.monotonic() - self._last_seen_worker > _SECONDS_WITHOUT_WORKERS:
            raise ConnectionError(
                f"the Dask scheduler at {self._address} has had no worker for "
                f"{_SECONDS_WITHOUT_WORKERS} s; start some with `dask worker`"
            )
        return 2 * threads

    def submit(self, work: Work, start: int, stop: int) -> "Future[Batch]":
        if work.key not in self._parcels:
            # A task rather than `scatter`, whose data would be lost with the worker that holds it.
            self._parcels[work.key] = self._client.submit(
                _same, worker.Parcel.pack(work), pure=False
            )
        parcel = self._parcels[work.key]
        future: Future[Batch] = self._executor.submit(worker.compute_parcel, parcel, start, stop)
        return future

    def close(self) -> None:
        self._client.close()


def _same(parcel: worker.Parcel) -> worker.Parcel:
    return parcel
