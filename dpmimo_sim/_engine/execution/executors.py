"""Where batches run: in this process, or in a pool of local ones."""

import os
import pickle
import signal
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import BrokenExecutor, Future
from pathlib import Path

from dpmimo_sim._engine.execution import worker
from dpmimo_sim._engine.execution.task import Batch, Work

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Executor(ABC):
    """Something that runs batches. `worker_deaths` are the errors by which it reports those."""

    worker_deaths: tuple[type[Exception], ...] = (BrokenExecutor,)

    @abstractmethod
    def capacity(self) -> int:
        """How many batches to have under way at once."""

    @abstractmethod
    def submit(self, work: Work, start: int, stop: int) -> "Future[Batch]":
        """Start on some items."""

    @abstractmethod
    def close(self) -> None:
        """Stop whatever still runs."""


class InProcess(Executor):
    """Runs each batch as it is submitted."""

    def __init__(self) -> None:
        self._runner = worker.Runner()

    def capacity(self) -> int:
        return 1

    def submit(self, work: Work, start: int, stop: int) -> "Future[Batch]":
        future: Future[Batch] = Future()
        future.set_result(self._runner.compute(work.key, lambda: work.task, start, stop))
        return future

    def close(self) -> None:
        self._runner.close()


class ProcessPool(Executor):
    """Local workers through loky, which needs no main guard and works from a notebook."""

    def __init__(self, workers: int) -> None:
        from loky import ProcessPoolExecutor

        self._workers = workers
        self._parcels = tempfile.TemporaryDirectory(prefix="dpmimo-")
        self._pool = ProcessPoolExecutor(
            workers, env=_ONE_THREAD, initializer=_follow_parent, initargs=(os.getpid(),)
        )

    def capacity(self) -> int:
        return 2 * self._workers

    def submit(self, work: Work, start: int, stop: int) -> "Future[Batch]":
        # Through a file, so that an array in memory is not sent again with each batch.
        path = Path(self._parcels.name, work.key)
        if not path.exists():
            path.write_bytes(pickle.dumps(worker.Parcel.pack(work)))
        future: Future[Batch] = self._pool.submit(worker.compute_stored_parcel, path, start, stop)
        return future

    def close(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)
        self._parcels.cleanup()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    # Windows reports a launcher as the parent, and never a change.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def usable_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())
