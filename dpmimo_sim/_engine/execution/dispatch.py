"""Cut tasks into batches, run them wherever they should run, and save each as it ends."""

import logging
import zipfile
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from pathlib import Path
from time import sleep

from dpmimo_sim._engine.execution.executors import Executor, InProcess, ProcessPool, usable_cores
from dpmimo_sim._engine.execution.task import Batch, Work

_LOG = logging.getLogger("dpmimo_sim")

_BATCH_SECONDS = 0.5
_MOST_REGIONS_IN_A_BATCH = 256
# Starting workers takes about a second, so shorter jobs stay in this process.
_SECONDS_WORTH_A_POOL = 4.0
_POLL_SECONDS = 1.0


class Dispatcher:
    """Runs tasks. With neither `workers` nor a `scheduler`, it starts workers once that is quicker.

    `saved` is a folder for finished batches.
    """

    def __init__(self, workers: int | None, scheduler: str | None, saved: Path | None) -> None:
        self._saved = saved
        self._may_grow = workers is None and scheduler is None
        self._seconds_per_region: float | None = None
        self._ended = 0
        self._executor: Executor = InProcess()
        if scheduler is not None:
            from dpmimo_sim._engine.execution.cluster import DaskCluster

            self._executor = DaskCluster(scheduler)
        elif workers is not None and workers > 1:
            self._executor = ProcessPool(workers)

    def run(self, works: list[Work], progress: Callable[[int, int], None]) -> list[list[Batch]]:
        """The batches of each, in ascending order. `progress` is told the items done, and all."""
        done = {work: self._load_saved(work) for work in works}
        waiting = deque((work, gap) for work in works for gap in _gaps(work, done[work]))
        remaining = sum(len(gap) for _, gap in waiting)
        total = sum(work.task.size for work in works)
        finished = total - remaining
        running: dict[Future[Batch], Work] = {}
        self._seconds_per_region, self._ended = None, 0
        while waiting or running:
            self._grow_if_worth_it(remaining)
            capacity = self._executor.capacity()
            while waiting and len(running) < capacity:
                work, gap = waiting.popleft()
                size = min(len(gap), self._batch_size(remaining, capacity))
                if size < len(gap):
                    waiting.appendleft((work, gap[size:]))
                remaining -= size
                running[self._executor.submit(work, gap.start, gap.start + size)] = work
            if not running:
                sleep(_POLL_SECONDS)
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                work = running.pop(future)
                done[work].append(batch := self._finish(work, future))
                finished += batch.stop - batch.start
                progress(finished, total)
        return [sorted(done.pop(work), key=lambda batch: batch.start) for work in works]

    def close(self) -> None:
        """Stop the workers."""
        self._executor.close()

    def _batch_size(self, remaining: int, capacity: int) -> int:
        if self._seconds_per_region is None:
            return 1
        by_time = int(_BATCH_SECONDS / max(self._seconds_per_region, 1e-6))
        # Smaller toward the end, so that the workers finish together.
        return max(1, min(by_time, _MOST_REGIONS_IN_A_BATCH, remaining // capacity))

    def _grow_if_worth_it(self, remaining: int) -> None:
        # The first batch includes the imports, so it says little about the rest.
        timed = self._seconds_per_region if self._ended > 1 else None
        if self._may_grow and timed is not None and timed * remaining > _SECONDS_WORTH_A_POOL:
            self._may_grow = False
            if (cores := min(usable_cores(), remaining)) > 1:
                self._executor.close()
                self._executor = ProcessPool(cores)

    def _finish(self, work: Work, future: "Future[Batch]") -> Batch:
        try:
            batch = future.result()
        except CancelledError as error:
            raise ConnectionError(
                "the cluster dropped the work; is its scheduler still up?"
            ) from error
        except self._executor.worker_deaths as error:
            raise ChildProcessError("a worker died, perhaps for lack of memory") from error
        self._seconds_per_region = batch.seconds / (batch.stop - batch.start)
        self._ended += 1
        if self._saved is not None:
            (folder := self._saved / work.key).mkdir(parents=True, exist_ok=True)
            batch.save(folder / f"{batch.start}.npz")
        return batch

    def _load_saved(self, work: Work) -> list[Batch]:
        batches = []
        for path in (self._saved / work.key).glob("*.npz") if self._saved else ():
            try:
                batches.append(Batch.load(path))
            except (zipfile.BadZipFile, EOFError, ValueError, KeyError):
                # A power cut can leave a renamed file without its data; its regions run again.
                path.unlink()
        if count := sum(batch.stop - batch.start for batch in batches):
            _LOG.info("carrying on: %d of %d regions are already done", count, work.task.size)
        return batches


def _gaps(work: Work, batches: list[Batch]) -> list[range]:
    edges = [0, *sorted(edge for b in batches for edge in (b.start, b.stop)), work.task.size]
    return [range(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
