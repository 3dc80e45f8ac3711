"""Digests that say whether saved work, or a worker's code, is the same as ours."""

import hashlib
import inspect
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

import cloudpickle

from dpmimo_sim._engine.job import Job


def digest(*parts: str | bytes) -> str:
    """A short hash."""
    hashes = (hashlib.sha256(p.encode() if isinstance(p, str) else p).digest() for p in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:24]


@cache
def _folder_digest(folder: Path) -> str:
    files = sorted(folder.rglob("*.py"), key=lambda path: path.as_posix())
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in files))


def own_code_digest() -> str:
    """The source of this package."""
    return _folder_digest(Path(__file__).parents[1])


@cache
def _library_versions() -> str:
    return " ".join(metadata.version(name) for name in ("numpy", "scipy"))


def _code_of(cls: type) -> str:
    """The package or file that defines a class or, in a notebook, the class itself."""
    module = sys.modules.get(cls.__module__.partition(".")[0])
    source = Path(getattr(module, "__file__", None) or "")
    if inspect.ismodule(module) and source.is_file():
        return (
            _folder_digest(source.parent)
            if source.name == "__init__.py"
            else digest(source.read_bytes())
        )
    return digest(cloudpickle.dumps(cls))


def file_states(files: Iterable[Path]) -> str:
    """Size and times of change. Copying with times kept still changes ctime, and so the digest."""
    states = ((file, file.stat()) for file in files)
    return repr([(str(f), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for f, s in states])


def job_digest(job: Job, inputs: str) -> str:
    """Changes with the job, the state of its inputs, and the code of every part of it."""
    components = [job.channel, job.decomposition, job.precoder, *job.evaluators.values()]
    code = sorted({_code_of(type(component)) for component in components if component is not None})
    return digest(job.describe(), inputs, own_code_digest(), _library_versions(), *code)
