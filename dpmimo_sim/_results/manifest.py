"""The record of which files in a result folder we wrote. All others are the user's."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from dpmimo_sim._results.dataset import RESULTS_FILE, open_dataset
from dpmimo_sim._results.first_release import files_of_first_release

RECORD_FILE = Path(".dpmimo-files.json")

Manifest = dict[Path, str]
"""The digest of each file that we wrote, by its path within the folder."""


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


def read_record(folder: Path) -> Manifest:
    """What runs and reports wrote into a folder, as far as it is still there."""
    if not (folder / RESULTS_FILE).is_file():
        return {}
    record: Manifest = {}
    with suppress(FileNotFoundError, ValueError):
        stored = json.loads((folder / RECORD_FILE).read_bytes())
        if isinstance(stored, dict):
            record = {Path(name): d for name, d in stored.items() if (folder / name).is_file()}
    # The first release writes no record, and leaves a later one's behind when it reruns.
    if record.get(Path(RESULTS_FILE)) != digest_of(folder / RESULTS_FILE):
        record = {file: d for file, d in record.items() if digest_of(folder / file) == d}
        with open_dataset(folder) as dataset:
            older = files_of_first_release(dataset, folder)
        record |= {file: digest_of(folder / file) for file in older}
    return record
