"""A result folder, which is replaced whole or not at all, by one run at a time.

Work in progress lives beside it in `.NAME.unfinished`: the lock, finished batches, the new results
while they are written and, for an instant, the old ones.
"""

import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from filelock import BaseFileLock, FileLock, Timeout

from dpmimo_sim._domain.errors import InputError, warn_of
from dpmimo_sim._results.catalogue import FIGURES_FOLDER
from dpmimo_sim._results.folder.ownership import (
    RECORD_FILE,
    Manifest,
    holds_selection,
    is_unchanged,
    read_record,
    read_selection_record,
    record_of,
    write_record,
)
from dpmimo_sim._results.folder.trees import link_tree, refuse_immovable, remove_tree


class FolderKind(NamedTuple):
    """A kind of results. `require` raises unless a folder holds them, and `record` lists them."""

    require: Callable[[Path], None]
    record: Callable[[Path], Manifest]


def _require_run(folder: Path) -> None:
    from dpmimo_sim._results.dataset import open_dataset

    open_dataset(folder).close()


def _require_selection(folder: Path) -> None:
    if not holds_selection(folder):
        raise InputError("it holds no earlier selection, but the results of a run or other files")


OF_A_RUN = FolderKind(_require_run, read_record)
OF_A_SELECTION = FolderKind(_require_selection, read_selection_record)


class ResultFolder:
    """Made by `lock`. `saved_work` is where finished batches are kept until `replace` ends."""

    def __init__(self, path: Path, contents: FolderKind = OF_A_RUN) -> None:
        self.path, self.contents = path, contents
        self.work = path.parent / f".{path.name}.unfinished"
        self.saved_work = self.work / "batches"
        self.staged, self.previous = self.work / "next", self.work / "previous"

    @contextmanager
    def replace(self) -> Iterator[Path]:
        """Give an empty folder to write into, and then put it in the place of the results."""
        with self._staging() as staged:
            yield staged
            written, earlier = record_of(staged), self.contents.record(self.path)
            self.refuse_clashes(written, earlier)
            # Figures behind a link stay where they are, and stay ours for the next report.
            linked = {file: d for file, d in earlier.items() if self._is_behind_link(file)}
            changed = self._changed(earlier)
            write_record(linked | changed | written, staged)
            for file in (*written, RECORD_FILE):
                with (staged / file).open("r+b") as content:
                    os.fsync(content.fileno())
            if self.path.exists():
                refuse_immovable(self.path)
                self._keep_copies(changed, written)
                staying = changed.keys() - written.keys()
                link_tree(self.path, staged, {RECORD_FILE, *earlier.keys() - staying})
                self.path.rename(self.previous)
            staged.rename(self.path)
        shutil.rmtree(self.saved_work, ignore_errors=True)

    @contextmanager
    def replace_report(self) -> Iterator[Path]:
        """Give an empty folder to draw into, and then put its files in the place of the report."""
        with self._staging() as staged:
            yield staged
            drawn, earlier = record_of(staged), read_record(self.path)
            self.refuse_clashes(drawn, earlier, through_links=True)
            figures = {f: d for f, d in earlier.items() if f.parent == Path(FIGURES_FOLDER)}
            self._keep_copies(self._changed(earlier), drawn)
            gone = self.outdated(figures, drawn) - drawn.keys()
            for file in gone:
                (self.path / file).unlink()
            # The record comes first, so that a kill leaves no file of ours outside it.
            write_record({f: d for f, d in earlier.items() if f not in gone} | drawn, staged)
            (self.path / FIGURES_FOLDER).mkdir(exist_ok=True)
            for file in (RECORD_FILE, *drawn):
                # A linked folder may lie on another disk, which no rename reaches.
                move = shutil.move if self._is_behind_link(file) else os.replace
                move(staged / file, self.path / file)

    def outdated(self, earlier: Manifest, new: Collection[Path]) -> set[Path]:
        """The earlier files that go. One that the user has changed stays, if its name is free."""
        return {f for f, d in earlier.items() if f in new or is_unchanged(self.path / f, d)}

    def refuse_clashes(
        self, new: Collection[Path], earlier: Manifest, *, through_links: bool = False
    ) -> None:
        """Raise if anything of the user's stands where a new file has to go."""
        for file in sorted(new):
            parent = (self.path / file).parent
            if os.path.lexists(parent) and not parent.is_dir():
                raise InputError(f"{parent} is not a folder; move it, or choose another folder")
            if self._is_behind_link(file) and not through_links:
                raise InputError(
                    f"{parent} is a link, and results that replace their folder whole cannot "
                    "follow it; remove the link, or leave the report out (--no-report) and draw "
                    "it afterwards with `dpmimo report`"
                )
        taken = [f for f in sorted(new) if f not in earlier and os.path.lexists(self.path / f)]
        if taken:
            them = "it" if len(taken) == 1 else "them"
            raise InputError(
                f"the results would overwrite {', '.join(map(str, taken))} in {self.path}, which "
                f"no run wrote; move {them}, or choose another folder"
            )

    def recover(self) -> None:
        """Undo a replacement that was cut short between its two renames, and tidy up."""
        if self.previous.exists() and (self.staged.exists() or not self.path.exists()):
            if self.path.exists() and any(self.path.iterdir()):
                raise InputError(
                    f"an interrupted run left the earlier content of {self.path} in "
                    f"{self.previous}; move it back or elsewhere"
                )
            remove_tree(self.path)
            self.previous.rename(self.path)
        remove_tree(self.previous)
        remove_tree(self.staged)

    @contextmanager
    def _staging(self) -> Iterator[Path]:
        self.staged.mkdir()
        try:
            yield self.staged
        finally:
            self.recover()

    def _is_behind_link(self, file: Path) -> bool:
        return (self.path / file).parent.is_symlink()

    def _changed(self, earlier: Manifest) -> Manifest:
        return {f: d for f, d in earlier.items() if not is_unchanged(self.path / f, d)}

    def _keep_copies(self, changed: Iterable[Path], new: Manifest) -> None:
        """Give a second name to each changed file whose name the new results take."""
        for file in (f for f in changed if f in new and not is_unchanged(self.path / f, new[f])):
            names = (file.with_stem(f"{file.stem}.kept-{number}") for number in count(1))
            free = next(name for name in names if not os.path.lexists(self.path / name))
            # A copy, since a report behind a link may be written over in place.
            shutil.copy2(self.path / file, self.path / free, follow_symlinks=False)
            warn_of([f"{file} is not as a run wrote it, so it is kept as {self.path / free}"])


@contextmanager
def claim(
    out: Path,
    inputs: Iterable[Path] = (),
    planned: Collection[Path] = (),
    contents: FolderKind = OF_A_RUN,
) -> Iterator[ResultFolder]:
    """Lock a folder for results, refusing one where they would overwrite anything but results.

    `planned` names the files to come, so that a clash shows before the work and not after it.
    """
    _check_place(out.expanduser().resolve(), out)
    with lock(out, contents) as folder:
        _check_contents(folder, out, inputs, planned)
        yield folder


@contextmanager
def lock(out: Path, contents: FolderKind = OF_A_RUN) -> Iterator[ResultFolder]:
    """Keep other runs out of a folder. The system drops the lock if this process is killed."""
    folder = ResultFolder(out.expanduser().resolve(), contents)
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
        if folder.saved_work.exists() or folder.previous.exists():
            held.release()
        else:
            _release_and_remove(held, [folder.work, *created])


def _release_and_remove(held: BaseFileLock, folders: list[Path]) -> None:
    """Remove a lock's file and then the folders around it, but not from under the next run."""
    file = Path(held.lock_file)
    for leftover in set(file.parent.glob("*")) - {file}:
        remove_tree(leftover)
    with suppress(OSError):
        try:
            file.unlink()
        except PermissionError:
            # Windows removes no open file, which also spares it if another run has it by then.
            held.release()
            file.unlink(missing_ok=True)
        finally:
            held.release()
        for folder in folders:
            folder.rmdir()


def _check_place(path: Path, out: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{out} is a file; results need a folder")
    if Path.cwd().resolve().is_relative_to(path) or os.path.ismount(path):
        raise InputError(
            f"the results replace their folder whole, so it cannot be the working directory or a "
            f"mount point; choose a folder inside it, such as {out / 'results'}"
        )


def _check_contents(
    folder: ResultFolder, out: Path, inputs: Iterable[Path], planned: Collection[Path]
) -> None:
    if not folder.path.exists() or not any(folder.path.iterdir()):
        return
    try:
        folder.contents.require(folder.path)
    except InputError as error:
        raise InputError(
            f"{out} is not empty, and {error}; choose a new or empty folder"
        ) from error
    refuse_immovable(folder.path)
    earlier = folder.contents.record(folder.path)
    replaced = {folder.path / file for file in {*planned, *folder.outdated(earlier, planned)}}
    if overwritten := replaced.intersection(file.resolve() for file in inputs):
        raise InputError(
            f"the results would overwrite the input {min(overwritten)}; choose another folder"
        )
    folder.refuse_clashes(planned, earlier)
