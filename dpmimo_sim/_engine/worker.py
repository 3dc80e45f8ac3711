"""What runs in a worker process: unpack a job, and analyse some of its regions."""

import pickle
import socket
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

import attrs
import cloudpickle
import numpy as np
import threadpoolctl

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._engine.batch import Batch
from dpmimo_sim._engine.fingerprint import differing_plugins, own_code_digest, plugin_digests
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.reader import RegionReader
from dpmimo_sim._engine.regions import analyse_regions
from dpmimo_sim._scenario.registry import FILE_MODULE_PREFIX


@attrs.frozen
class Parcel:
    """A job on its way to workers, with what they must have to run it."""

    key: str
    pickled_job: bytes
    code_digest: str
    plugin_digests: dict[str, str]
    file_sizes: dict[Path, int]

    @classmethod
    def pack(cls, job: Job, key: str, files: tuple[Path, ...]) -> "Parcel":
        """One-file plugins, and classes from a script or notebook, travel by value."""
        for name, module in list(sys.modules.items()):
            if name.startswith(FILE_MODULE_PREFIX):
                cloudpickle.register_pickle_by_value(module)
        sizes = {file: file.stat().st_size for file in files}
        return cls(key, cloudpickle.dumps(job), own_code_digest(), plugin_digests(job), sizes)

    def unpack(self) -> Job:
        """The job, or an error that says what this worker lacks."""
        worker = f"a worker on {socket.gethostname()}"
        if own_code_digest() != self.code_digest:
            raise InputError(
                f"{worker} has another version of dpmimo-sim; install the same one there"
            )
        for file, size in self.file_sizes.items():
            if not file.is_file() or file.stat().st_size != size:
                raise InputError(
                    f"{worker} lacks the file {file}, or has another by that name; every worker "
                    "must see the input files under the same paths"
                )
        try:
            job: Job = pickle.loads(self.pickled_job)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"{worker} lacks a plugin that the scenario needs ({error}); install it there"
            ) from None
        if differing := differing_plugins(self.plugin_digests):
            raise InputError(
                f"{worker} has another version of {differing[0]}; install the same one"
            )
        return job


class Analyst(threading.local):
    """Analyses regions, and keeps the latest route open for the next batch of its job."""

    def __init__(self) -> None:
        self._key: str | None = None
        self._reader: RegionReader | None = None

    def analyse(self, key: str, job: Callable[[], Job], start: int, stop: int) -> Batch:
        """Run on one BLAS thread, which is faster at these sizes and leaves cores to workers."""
        if self._reader is None or key != self._key:
            self.close()
            keep_freed_memory()
            self._reader, self._key = RegionReader(job()), key
        with _thread_pools().limit(limits=1, user_api="blas"):
            return analyse_regions(self._reader, start, stop)

    def close(self) -> None:
        """Let go of the route."""
        if self._reader is not None:
            self._reader.route.close()
        self._reader = None


def keep_freed_memory() -> None:
    """Spare each region the page faults of its temporary arrays.

    glibc hands freed memory back at once until it has seen a block this large come and go.
    """
    np.empty(30 << 20, np.uint8)


@cache
def _thread_pools() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController()


_ANALYST = Analyst()


def analyse_parcel(parcel: Parcel, start: int, stop: int) -> Batch:
    """The task of a cluster worker."""
    return _ANALYST.analyse(parcel.key, parcel.unpack, start, stop)


def analyse_stored_parcel(path: Path, start: int, stop: int) -> Batch:
    """The task of a local worker, which finds the parcel in a file named by its key."""
    return _ANALYST.analyse(
        path.name, lambda: pickle.loads(path.read_bytes()).unpack(), start, stop
    )
