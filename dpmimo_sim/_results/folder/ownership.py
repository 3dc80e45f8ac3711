"""The record of which files in a result folder we wrote. All others are the user's."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from dpmimo_sim._results.catalogue import DATA, REPORT, RESULTS_FILE, SELECTION_FILE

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
    record = {file: d for file, d in _stored(folder).items() if (folder / file).is_file()}
    # The first release writes no record, and leaves a later one's behind when it reruns.
    if record.get(Path(RESULTS_FILE)) != digest_of(folder / RESULTS_FILE):
        record = {file: d for file, d in record.items() if digest_of(folder / file) == d}
        record |= {file: digest_of(folder / file) for file in _unrecorded_files(folder)}
    return record


def holds_selection(folder: Path) -> bool:
    """Whether port selection wrote into it last."""
    return Path(SELECTION_FILE) in _stored(folder)


def read_selection_record(folder: Path) -> Manifest:
    """What port selection wrote into a folder, as far as it is unchanged.

    Its scenario is there to be edited, and is then the user's.
    """
    stored = _stored(folder) if holds_selection(folder) else {}
    return {
        f: d for f, d in stored.items() if (folder / f).is_file() and digest_of(folder / f) == d
    }


def _stored(folder: Path) -> Manifest:
    with suppress(FileNotFoundError, ValueError):
        stored = json.loads((folder / RECORD_FILE).read_bytes())
        if isinstance(stored, dict):
            return {Path(name): digest for name, digest in stored.items()}
    return {}


def _unrecorded_files(folder: Path) -> list[Path]:
    """The files that came with a folder's dataset, where no record says so."""
    from dpmimo_sim._results.dataset import contents_of, open_dataset

    with open_dataset(folder) as dataset:
        held = contents_of(dataset)
    there = [o for o in (*DATA, *REPORT) if held >= {*o.needs} and (folder / o.path).is_file()]
    return [out.path for out in there if out in DATA or _drawn_by_us(folder / out.path)]


def _drawn_by_us(file: Path) -> bool:
    """The dataset does not say whether a report was drawn, so the file itself has to."""
    content = file.read_bytes()
    if file.suffix == ".pdf":
        # Matplotlib dates a PDF unless it is told not to, as we did.
        return b"/Creator (Matplotlib" in content and b"/CreationDate" not in content
    return b"<h2>Provenance</h2>" in content and b"dpmimo-sim" in content
