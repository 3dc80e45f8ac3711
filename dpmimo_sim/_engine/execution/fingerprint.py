"""Digests that say whether saved work, or a worker's code, is the same as ours."""

import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path

import cloudpickle

from dpmimo_sim._engine.execution.task import Task

_OWN_PACKAGE = __name__.partition(".")[0]
_LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), *site.getsitepackages())


def digest(*parts: str | bytes) -> str:
    """A short hash."""
    hashes = (hashlib.sha256(p.encode() if isinstance(p, str) else p).digest() for p in parts)
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:24]


def _source_digest(file: Path) -> str:
    """Of a module, or of all of a package."""
    files = file.parent.rglob("*.py") if file.name == "__init__.py" else [file]
    ordered = sorted(files, key=lambda path: path.as_posix())
    return digest(*(path.read_bytes().replace(b"\r\n", b"\n") for path in ordered))


@cache
def own_code_digest() -> str:
    """The source of this package."""
    return _source_digest(Path(__file__).parents[2] / "__init__.py")


@cache
def _library_versions() -> str:
    return " ".join(metadata.version(name) for name in ("numpy", "scipy"))


def _source_of(module_name: str) -> Path | None:
    file = getattr(sys.modules.get(module_name), "__file__", None)
    return Path(file) if file and Path(file).is_file() else None


def _package_of(value: object) -> str:
    name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
    return name.partition(".")[0] if isinstance(name, str) else _OWN_PACKAGE


def plugin_digests(classes: Sequence[type]) -> dict[str, str]:
    """By top-level module: the code of plugins' classes, and of the user's modules they import."""
    digests: dict[str, str] = {}
    waiting = [_package_of(cls) for cls in classes]
    while waiting:
        name = waiting.pop()
        if name in digests or name == _OWN_PACKAGE:
            continue
        if (source := _source_of(name)) is None:
            # A notebook has no file, but its classes pickle with their code.
            digests[name] = digest(
                cloudpickle.dumps([c for c in classes if _package_of(c) == name])
            )
            continue
        digests[name] = _source_digest(source)
        for imported in set(map(_package_of, vars(sys.modules[name]).values())):
            file = _source_of(imported)
            if file and not any(file.is_relative_to(folder) for folder in _LIBRARY_FOLDERS):
                waiting.append(imported)
    return digests


def differing_plugins(expected: dict[str, str]) -> list[str]:
    """The modules that this process has imported from other source than the digests say."""
    sources = {name: _source_of(name) for name in expected if name != "__main__"}
    return [
        name for name, file in sources.items() if file and _source_digest(file) != expected[name]
    ]


def file_states(files: Iterable[Path]) -> str:
    """Size and times of change. Copying with times kept still changes ctime, and so the digest."""
    states = ((file, file.stat()) for file in files)
    return repr([(str(f), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for f, s in states])


def task_digests(tasks: Sequence[tuple[Task, str]]) -> list[str]:
    """Each changes with its task, the given state of its inputs, and the code of all its parts."""

    @cache
    def code(classes: tuple[type, ...]) -> str:
        plugins = sorted(plugin_digests(classes).values())
        return digest(own_code_digest(), _library_versions(), *plugins)

    return [digest(task.describe(), inputs, code(tuple(task.classes()))) for task, inputs in tasks]
