"""The record of which files in a result folder we wrote. All others are the user's."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from dpmimo_sim._results.catalogue import DATA, REPORT, RESULTS_FILE, SCENARIO_FILE, SELECTION_FILE
from dpmimo_sim._results.csv_files import holds_table

if TYPE_CHECKING:
    import xarray as xr

RECORD_FILE = Path(".dpmimo-files.json")

Manifest = dict[Path, str]
"""The digest of each file as we wrote it, by its path within the folder."""

_UNPROVEN = "unknown"
"""In place of a digest, which makes the file count as changed."""


def record_of(folder: Path) -> Manifest:
    """Of every file in a folder that we have just filled."""
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder): digest_of(file) for file in files}


def digest_of(file: Path) -> str:
    """Of the content, which survives a copy of the folder where times of change do not."""
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def write_record(record: Mapping[Path, str], folder: Path) -> None:
    """Write it into a folder."""
    by_name = {file.as_posix(): digest for file, digest in sorted(record.items())}
    (folder / RECORD_FILE).write_text(json.dumps(by_name, indent=1) + "\n", "utf-8")


def is_unchanged(file: Path, digest: str) -> bool:
    """Whether it is as we wrote it. We write no links."""
    return not file.is_symlink() and digest_of(file) == digest


def read_record(folder: Path) -> Manifest:
    """What runs and reports wrote into a folder, as far as it is still there."""
    results = Path(RESULTS_FILE)
    if not (folder / results).is_file():
        return {}
    record = {file: d for file, d in _stored(folder).items() if (folder / file).is_file()}
    if record.get(results) == (digest := digest_of(folder / results)):
        return record
    # The first release writes no record, and leaves a later one's behind when it reruns.
    found = _from_dataset(folder)
    proven = {file: d for file, d in found.items() if d != _UNPROVEN}
    return {results: digest} | found | record | proven


def holds_selection(folder: Path) -> bool:
    """Whether port selection wrote into it last."""
    return Path(SELECTION_FILE) in _stored(folder)


def read_selection_record(folder: Path) -> Manifest:
    """What port selection wrote into a folder, as far as it is unchanged.

    Its scenario is there to be edited, and is then the user's.
    """
    stored = _stored(folder) if holds_selection(folder) else {}
    return {
        f: d for f, d in stored.items() if (folder / f).is_file() and is_unchanged(folder / f, d)
    }


def _stored(folder: Path) -> Manifest:
    with suppress(FileNotFoundError, ValueError):
        stored = json.loads((folder / RECORD_FILE).read_bytes())
        if isinstance(stored, dict):
            return {Path(name): digest for name, digest in stored.items()}
    return {}


def _from_dataset(folder: Path) -> Manifest:
    """The files that came with a folder's dataset. Only what it gives again is proven unchanged."""
    from dpmimo_sim._results.dataset import contents_of, read_dataset

    dataset = read_dataset(folder)
    held, found = contents_of(dataset), {}
    for output in (*DATA, *REPORT):
        file = folder / output.path
        if held >= {*output.needs} and file.is_file() and output.name != RESULTS_FILE:
            if _is_as_written(file, dataset):
                found[output.path] = digest_of(file)
            elif output in DATA or _drawn_by_us(file):
                found[output.path] = _UNPROVEN
    return found


def _is_as_written(file: Path, dataset: "xr.Dataset") -> bool:
    from dpmimo_sim._results.tables import build_table

    if file.suffix == ".csv":
        return holds_table(file, build_table(dataset, file.stem))
    if file.suffix == ".pdf":
        # Editors write a PDF anew, under their own name, or add to its end.
        return _drawn_by_us(file) and file.read_bytes().count(b"%%EOF") == 1
    if file.name == SCENARIO_FILE:
        return bool(file.read_text("utf-8", "replace") == dataset.attrs["scenario"])
    return False


def _drawn_by_us(file: Path) -> bool:
    """The dataset does not say whether a report was drawn, so the file itself has to."""
    content = file.read_bytes()
    if file.suffix == ".pdf":
        # Matplotlib dates a PDF unless it is told not to, as we did.
        return b"/Producer (Matplotlib" in content and b"/CreationDate" not in content
    return b"<h2>Provenance</h2>" in content and b"dpmimo-sim" in content
