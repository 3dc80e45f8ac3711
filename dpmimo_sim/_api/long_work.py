"""What surrounds any long piece of work: a progress bar, and advice if memory runs out."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from dpmimo_sim._api.memory import SMALLER_REGIONS, is_out_of_memory
from dpmimo_sim._engine.execution.task import Progress

_SECONDS_BEFORE_A_BAR = 1.5


@contextmanager
def advising_on_memory() -> Iterator[None]:
    """Adds the cure to an error for lack of memory."""
    try:
        yield
    except (MemoryError, OSError) as error:
        if is_out_of_memory(error) or isinstance(error, ChildProcessError):
            error.add_note(f"To need less memory, {SMALLER_REGIONS}.")
        raise


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, in a terminal or a notebook, once a run turns out to be long."""
    from rich import progress
    from rich.console import Console

    console = Console(file=sys.stderr)
    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    bar = progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
    tasks: dict[str, progress.TaskID] = {}
    began = monotonic()

    def update(stage: str, done: int, total: int) -> None:
        if (
            console.is_terminal or console.is_jupyter
        ) and monotonic() - began > _SECONDS_BEFORE_A_BAR:
            bar.start()
            if stage not in tasks:
                tasks[stage] = bar.add_task(stage, total=total, completed=done)
            bar.update(tasks[stage], completed=done)

    try:
        yield update
    finally:
        if tasks:
            bar.stop()
