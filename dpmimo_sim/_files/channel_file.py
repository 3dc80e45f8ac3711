"""An open file, and finding the channel in it."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path

import attrs

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._files.stored_array import Array, Entry, Network, Paths, Unusable


@attrs.frozen(eq=False)
class ChannelFile:
    """An open file and what it holds, by the name that `variable` takes.

    `secondary` entries are taken without being named only where no other can be the channel.
    `select` gives what a name in the format's own notation stands for, or None.
    """

    path: Path
    format: str
    entries: Mapping[str, Entry]
    close: Callable[[], None] = lambda: None
    secondary: Collection[str] = ()
    select: Callable[[str], Entry | None] = lambda name: None

    def find(self, variable: str | None) -> Array | Paths | Network:
        """The named entry or, without a name, the only one that can be a channel."""
        name = self.only_candidate() if variable is None else variable
        entry = self.entries.get(name) or self.select(name) or self.entries[self._spelling_of(name)]
        if isinstance(entry, Unusable):
            raise InputError(f'{self.path.name}: cannot use "{name}": {entry.reason}')
        return entry

    def candidates(self, among: Iterable[str] | None = None) -> list[str]:
        """The entries that have more than one dimension to speak of, or failing that any."""
        entries = [(name, self.entries[name]) for name in among or self.entries]
        if whole := [name for name, entry in entries if isinstance(entry, Paths | Network)]:
            return whole
        wide = [name for name, entry in entries if _is_wide(entry)]
        return wide or [name for name, entry in entries if isinstance(entry, Array)]

    def only_candidate(self) -> str:
        """The entry to take where none is named."""
        primary = [name for name in self.entries if name not in self.secondary]
        if not any(_is_wide(self.entries[name]) for name in primary):
            primary = list(self.entries)
        names = self.candidates(primary)
        if len(names) == 1:
            return names[0]
        if names:
            remedy = suggest("", names, "they")
            raise InputError(
                f"{self.path.name} holds several arrays; name one in `variable`: {remedy}"
            )
        unusable = (
            f'"{n}": {e.reason}' for n, e in self.entries.items() if isinstance(e, Unusable)
        )
        raise InputError("; ".join([f"{self.path.name} holds no usable array", *unusable][:4]))

    def _spelling_of(self, variable: str) -> str:
        wanted = variable.strip("/").replace("/", ".")
        for name in self.entries:
            dotted = name.replace("/", ".")
            if dotted == wanted or (
                wanted.startswith(f"{dotted}.") and isinstance(self.entries[name], Unusable)
            ):
                return name
        remedy = suggest(variable, self.entries, "its arrays")
        raise InputError(f'{self.path.name} holds no array "{variable}"; {remedy}')


def _is_wide(entry: Entry) -> bool:
    if isinstance(entry, Array):
        return sum(length > 1 for length in entry.shape) > 1
    return isinstance(entry, Unusable) and entry.may_be_channel
