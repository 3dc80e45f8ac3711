"""A result folder, which is replaced whole or not at all, by one run at a time.

Work in progress lives beside it in `.NAME.unfinished`: the lock, finished batches, the new results
while they are written and, for an instant, the old ones.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._results.dataset import RESULTS_FILE, open_dataset
from dpmimo_sim._results.tables import TABLES
from dpmimo_sim._scenario.plain import STORED_ARRAY

SCENARIO_FILE = "scenario.yaml"
REPORT_FILE = "report.html"
FIGURES_FOLDER = "figures"
FIGURES = (
    "k_factors",
    "mi_vs_snr",
    "mi_along_route",
    "crossings",
    "decisions",
    "regret",
    "winner_map",
    "sweep_policies",
)

REPORT_FILES = {Path(REPORT_FILE), *(Path(FIGURES_FOLDER, f"{name}.pdf") for name in FIGURES)}
RUN_FILES = REPORT_FILES | {
    Path(RESULTS_FILE),
    Path(SCENARIO_FILE),
    *(Path(f"{n}.csv") for n in TABLES),
}


class ResultFolder:
    """Made by `lock`. `saved_work` is where finished batches are kept until `replace` ends."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path.parent / f".{path.name}.unfinished"
        self.saved_work = self.work / "batches"
        self.previous = self.work / "previous"

    def own_files(self) -> set[Path]:
        """The files that a run replaces. Anything else in the folder is the user's."""
        with suppress(OSError, UnicodeError):
            if f"path: {STORED_ARRAY}\n" in (self.path / SCENARIO_FILE).read_text("utf-8"):
                return RUN_FILES | {Path(STORED_ARRAY)}
        return RUN_FILES

    @contextmanager
    def replace(self) -> Iterator[Path]:
        """Give an empty folder to write into, and then put it in the place of the results."""
        staged = self.work / "next"
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir()
        try:
            yield staged
            for file in staged.rglob("*"):
                if file.is_file():
                    with file.open("r+b") as written:
                        os.fsync(written.fileno())
            if self.path.exists():
                self._carry_over(staged)
                self.path.rename(self.previous)
            staged.rename(self.path)
        finally:
            self.recover()
            shutil.rmtree(staged, ignore_errors=True)
        shutil.rmtree(self.saved_work, ignore_errors=True)

    def recover(self) -> None:
        """Undo a replacement that was cut short between its two renames."""
        if self.previous.exists() and not self.path.exists():
            self.previous.rename(self.path)
        shutil.rmtree(self.previous, ignore_errors=True)

    def _carry_over(self, staged: Path) -> None:
        own = {self.path / file for file in self.own_files()}

        def link(source: str, target: str) -> None:
            if Path(target).exists():
                raise InputError(
                    f"{source} is not ours to overwrite; move it, or choose another folder"
                )
            try:
                os.link(source, target)
            except OSError:
                shutil.copy2(source, target)

        shutil.copytree(
            self.path,
            staged,
            symlinks=True,
            ignore=lambda folder, names: [name for name in names if Path(folder, name) in own],
            copy_function=link,
            dirs_exist_ok=True,
        )


@contextmanager
def claim(out: Path, inputs: Iterable[Path] = ()) -> Iterator[ResultFolder]:
    """Lock a folder for results, refusing one where they would overwrite anything but results."""
    _check_place(out.expanduser().resolve(), out)
    with lock(out) as folder:
        _check_contents(folder, out, inputs)
        yield folder


@contextmanager
def lock(out: Path) -> Iterator[ResultFolder]:
    """Keep other runs out of a folder. The system drops the lock if this process is killed."""
    folder = ResultFolder(out.expanduser().resolve())
    created = [parent for parent in folder.path.parents if not parent.exists()]
    held = FileLock(folder.work / "lock", timeout=0)
    try:
        folder.work.mkdir(parents=True, exist_ok=True)
        held.acquire()
    except Timeout:
        raise InputError(
            f"another run is writing to {out}; wait, or choose another folder"
        ) from None
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(f"cannot write results beside {out}: {error.strerror}") from error
    try:
        folder.recover()
        yield folder
    finally:
        nothing_to_keep = not folder.saved_work.exists() and not folder.previous.exists()
        if nothing_to_keep:
            shutil.rmtree(folder.work, ignore_errors=True)
        held.release()
        with suppress(OSError):
            for parent in created if nothing_to_keep else ():
                parent.rmdir()


def _check_place(path: Path, out: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{out} is a file; results need a folder")
    if Path.cwd().resolve().is_relative_to(path) or os.path.ismount(path):
        raise InputError(
            f"the results replace their folder whole, so it cannot be the working directory or a "
            f"mount point; choose a folder inside it, such as {out / 'results'}"
        )


def _check_contents(folder: ResultFolder, out: Path, inputs: Iterable[Path]) -> None:
    if not folder.path.exists() or not any(folder.path.iterdir()):
        return
    try:
        open_dataset(folder.path).close()
    except InputError as error:
        raise InputError(
            f"{out} is not empty, and {error}; choose a new or empty folder"
        ) from error
    replaced = {folder.path / file for file in folder.own_files()}
    if overwritten := replaced.intersection(inputs):
        raise InputError(
            f"the results would overwrite the input {min(overwritten)}; choose another folder"
        )
