"""The components that one run can name. There is no global registry."""

import hashlib
import inspect
import sys
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import pluggy

from dpmimo_sim import _components
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.names import BUILT_IN, FILE_MODULE_PREFIX
from dpmimo_sim._domain.plugins import hooks
from dpmimo_sim._domain.plugins.interfaces import INTERFACES, Component, interface_of
from dpmimo_sim._domain.plugins.plugin_errors import own_line
from dpmimo_sim._domain.version import __version__


class Registry:
    """The built-ins and the installed plugins, to which files and Python objects can be added.

    `failures` name the plugins that could not be loaded. They matter only to a scenario that
    asks for a kind that nobody else provides. A plugin takes a built-in's kind from it, so that a
    new built-in breaks nobody; the built-in is then called `builtin:` and its kind.
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._kinds: dict[type[Component], dict[str, type[Component]]] = {i: {} for i in INTERFACES}
        self.origins: dict[type[Component], str] = {}
        self.failures: list[str] = []
        self.files: list[Path] = []
        self._built_in: dict[type[Component], dict[str, type[Component]]] = {}
        self._add(lambda: _components, f"dpmimo-sim {__version__}")
        self._built_in = {interface: dict(kinds) for interface, kinds in self._kinds.items()}
        # Not pluggy's own loader, which stops at the first plugin that fails to import.
        for entry in metadata.entry_points(group=hooks.ENTRY_POINT_GROUP):
            origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.name
            self._add(entry.load, origin)

    @property
    def has_plugins(self) -> bool:
        """Whether there are components besides the built-ins."""
        return len(set(self.origins.values())) > 1

    def add_file(self, path: Path) -> None:
        """Run a one-file plugin. Without the hook, the components that it defines are taken."""
        if not path.is_file():
            raise InputError(f"no plugin file {path}; paths start from the scenario's folder")
        if path not in self.files:
            self.files.append(path)
            self._add(lambda: _run_file(path), str(path))

    def add_object(self, plugin: Any) -> None:
        """Add a component class, or a module or object with the hook."""
        if isinstance(plugin, type) and issubclass(plugin, Component):
            if plugin not in self.origins:
                origin = f"{plugin.__module__}.{plugin.__qualname__}"
                self._accept(checked_classes([plugin]), origin)
        else:
            self._add(lambda: plugin, getattr(plugin, "__name__", type(plugin).__name__))

    def kinds(self, interface: type[Component]) -> dict[str, type[Component]]:
        """The classes of one interface, by kind."""
        return self._kinds[interface]

    def find(self, interface: type[Component], kind: str) -> Any:
        """The class of a kind, in any letter case."""
        kinds, name = self.kinds(interface), kind.strip().lower()
        if name.startswith(BUILT_IN):
            kinds = {BUILT_IN + own: cls for own, cls in self._built_in[interface].items()}
        if (cls := kinds.get(name)) is None:
            failed = "".join(f". It may be missing because {failure}" for failure in self.failures)
            remedy = suggest(kind, kinds, "the kinds")
            raise InputError(f'no {INTERFACES[interface]} "{kind[:60]}"; {remedy}{failed}')
        return cls

    def name_of(self, component: Component) -> str:
        """What a scenario must write to get this component's class."""
        qualified = BUILT_IN + component.kind
        displaced = self._kinds[interface_of(type(component))].get(qualified) is type(component)
        return qualified if displaced else component.kind

    def precedence(self, component: Component) -> str | None:
        """A line on who has this component's kind, if both a plugin and a built-in do."""
        interface, kind = interface_of(type(component)), component.kind.lower()
        if BUILT_IN + kind not in (kinds := self._kinds[interface]):
            return None
        return (
            f'the {INTERFACES[interface]} "{kind}" is now the plugin\'s from '
            f"{self.origins[kinds[kind]]}; write {BUILT_IN}{kind} for the built-in, which "
            "defaults, the model check and the policies' reward still use"
        )

    def _add(self, load: Any, origin: str) -> None:
        try:
            plugin = load()
            classes = self._ask(plugin)
            if not classes and isinstance(plugin, ModuleType):
                classes = _defined_in(plugin)
            if not classes:
                raise InputError("it has no components, and no `dpmimo_components` hook")
            classes = checked_classes(classes)
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self.failures.append(f"the plugin {origin} failed to load: {cause}{own_line(error)}")
        else:
            self._accept(classes, origin)

    def _ask(self, plugin: Any) -> list[Any]:
        """One plugin at a time, so that each class has its origin and each failure its culprit."""
        try:
            self._manager.register(plugin, name="asked")
            return [cls for answer in self._manager.hook.dpmimo_components() for cls in answer]
        finally:
            self._manager.unregister(name="asked")

    def _accept(self, classes: list[type[Component]], origin: str) -> None:
        for cls in classes:
            interface, kind = interface_of(cls), cls.kind.lower()
            kinds = self._kinds[interface]
            built_in = self._built_in.get(interface, {}).get(kind)
            if cls is built_in:
                continue
            if built_in is not None and kinds[kind] is built_in:
                kinds[BUILT_IN + kind] = kinds.pop(kind)
            rival = kinds.setdefault(kind, cls)
            if rival is not cls:
                raise InputError(
                    f'two plugins define the {INTERFACES[interface]} "{cls.kind}": '
                    f"{self.origins[rival]} and {origin}; rename or remove one"
                )
            self.origins.setdefault(cls, origin)


def checked_classes(classes: list[Any]) -> list[type[Component]]:
    """The classes, once each is known to be a complete component."""
    for cls in classes:
        name = getattr(cls, "__name__", repr(cls))
        if not (isinstance(cls, type) and issubclass(cls, tuple(INTERFACES))):
            raise InputError(f"{name} is not a class that derives from one of the seven interfaces")
        if not attrs.has(cls):
            raise InputError(f"{name} is not an attrs class; decorate it with @attrs.frozen")
        if not isinstance(getattr(cls, "kind", None), str) or "kind" in attrs.fields_dict(cls):
            raise InputError(f'{name} needs its name as a class variable: kind = "my-name"')
        if str(getattr(cls, "kind", "")).lower().startswith(BUILT_IN):
            raise InputError(f'the kind of {name} may not start with "{BUILT_IN}"')
        if inspect.isabstract(cls):
            missing = ", ".join(sorted(cls.__abstractmethods__))
            raise InputError(f"{name} does not implement {missing}")
    return classes


def _defined_in(module: ModuleType) -> list[type[Component]]:
    return [
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Component)
        and value.__module__ == module.__name__
        and "kind" in vars(value)
    ]


def _run_file(path: Path) -> ModuleType:
    # Compiled from the source each time: cached bytecode misses an edit within the same second.
    source = path.read_bytes()
    digest = hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    module = ModuleType(FILE_MODULE_PREFIX + digest)
    module.__file__ = str(path)
    # attrs and typing look a class's module up by name.
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec"), vars(module))
    return module
