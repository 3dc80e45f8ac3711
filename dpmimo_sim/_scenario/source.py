"""A scenario's data together with where each key was written, so that errors can point there."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from dpmimo_sim._domain.errors import InputError, Key, each_mistake
from dpmimo_sim._scenario.plain import to_plain, with_key
from dpmimo_sim._scenario.quantities import show
from dpmimo_sim._scenario.text import read_text
from dpmimo_sim._scenario.yaml_reader import parse_yaml

_MOST_MISTAKES_SHOWN = 40


@attrs.frozen
class Source:
    """Plain scenario data. `places` holds "file:line" for each key that has one."""

    data: dict[str, Any]
    folder: Path
    path: Path | None = None
    places: dict[Key, str] = attrs.Factory(dict)
    mistakes: tuple[InputError, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_file(cls, given: Path) -> "Source":
        """Read a scenario file."""
        path = given.expanduser()
        text, warnings = read_text(path)
        try:
            document = parse_yaml(text, str(given))
        except InputError as error:
            raise combined([str(error), *warnings]) from error
        if not isinstance(document.data, dict):
            raise InputError(
                f"{given}:1: a scenario is a mapping of keys such as `channel:`, not "
                f"{show(document.data)}; `dpmimo init` gives examples"
            )
        places = {key: f"{given}:{line}" for key, line in document.lines.items()}
        folder = path.absolute().parent
        return cls(
            document.data, folder, path.resolve(), places, tuple(document.mistakes), warnings
        )

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "Source":
        """Take a mapping from Python, whose paths start from the working directory."""
        return cls(to_plain(mapping), Path.cwd())

    @property
    def title(self) -> str:
        """The file's name or, for a file that is just called "scenario", its folder's."""
        if self.path is None:
            return "dpmimo-sim run"
        return (self.path.stem == "scenario" and self.path.parent.name) or self.path.stem

    def with_value(self, dotted: str, value: Any, place: str) -> tuple["Source", Key]:
        """A copy with one dotted key set, and that key taken apart."""
        if not all(dotted.split(".")):
            raise InputError(f'{place}: "{dotted}" is not a dotted key such as switching.cost')
        try:
            data, key = with_key(self.data, dotted, value)
        except InputError as error:
            raise InputError(f"{place}: {dotted}: {error}") from error
        places = {k: text for k, text in self.places.items() if k[: len(key)] != key}
        for length in range(1, len(key) + 1):
            places.setdefault(key[:length], place)
        return attrs.evolve(self, data=data, places=places), key

    def place(self, key: Key) -> str:
        """Where a key, or the nearest key around it, was written."""
        for length in range(len(key), -1, -1):
            if key[:length] in self.places:
                return self.places[key[:length]]
        return "scenario"

    def describe(self, error: InputError) -> list[str]:
        """One line for each mistake: place, key, cause and remedy."""
        lines = []
        for mistake in each_mistake(error):
            dotted = ".".join(str(step)[:60] for step in mistake.key)
            lines.append(": ".join(filter(None, (self.place(mistake.key), dotted, str(mistake)))))
        return lines

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give errors with a key that are raised inside their file and line."""
        try:
            yield
        except InputError as error:
            if not error.key:
                raise
            raise combined(self.describe(error)) from error


def combined(lines: list[str]) -> InputError:
    """One error from many lines, without repeats."""
    unique = list(dict.fromkeys(lines))
    if len(unique) > _MOST_MISTAKES_SHOWN:
        unique[_MOST_MISTAKES_SHOWN:] = [f"and {len(unique) - _MOST_MISTAKES_SHOWN} more mistakes"]
    return InputError("\n".join(unique))
