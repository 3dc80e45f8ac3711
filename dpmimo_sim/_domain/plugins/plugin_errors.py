"""Say which plugin failed, in which method and region, and at which line of its own."""

import inspect
import linecache
import traceback
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar

from dpmimo_sim._domain.errors import InputError, PluginError
from dpmimo_sim._domain.plugins.interfaces import INTERFACES, Component, interface_of

T = TypeVar("T")

_OWN_PACKAGE = __name__.partition(".")[0]


class Unexpected(Exception):
    """A method's result is not what its interface promises. The message says what would be."""


def is_built_in(component: object) -> bool:
    """Whether the component's own class is ours."""
    return _package(type(component).__module__) == _OWN_PACKAGE


def call(
    component: Component,
    function: Callable[..., Any],
    *arguments: Any,
    accept: Callable[[Any], T] = lambda value: value,
    where: str = "",
    method: str | None = None,
) -> T:
    """Call a component's method, and pass its result through `accept`, which raises `Unexpected`.

    `function` may also be one that the component handed out, with `method` as its name.
    """
    if is_built_in(component):
        result: T = function(*arguments)
        return result
    try:
        returned = function(*arguments)
    except (InputError, PluginError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        fault = f"raised {type(error).__name__}: {error}{own_line(error) or _definition(function)}"
        raise _blame(component, method or function.__name__, where, fault) from error
    try:
        return accept(returned)
    except Unexpected as wanted:
        fault = f"returned {_describe(returned)}; expected {wanted}{_definition(function)}"
        raise _blame(component, method or function.__name__, where, fault) from None


def own_line(error: BaseException) -> str:
    """The last line before an error in the first package, outside ours, that it went through."""
    if isinstance(error, SyntaxError):
        return ""
    frames = [
        (_package(frame.f_globals.get("__name__")), _file(frame.f_code, frame.f_globals), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    foreign = [frame for frame in frames if frame[0] not in (_OWN_PACKAGE, "importlib", "pluggy")]
    if not foreign:
        return ""
    own = [frame for frame in foreign if frame[0] == foreign[0][0]]
    return _place(*own[-1][1:])


def _blame(component: Component, method: str, where: str, fault: str) -> PluginError:
    role = INTERFACES[interface_of(type(component))]
    culprit = f'the {role} "{component.kind}" (plugin class {type(component).__name__})'
    return PluginError(f"{culprit} failed{f' {where}' if where else ''}: `{method}` {fault}")


def _package(module: object) -> str:
    return str(module).partition(".")[0]


def _definition(function: Any) -> str:
    function = inspect.unwrap(function)
    if (code := getattr(function, "__code__", None)) is None:
        return ""
    return _place(_file(code, function.__globals__), code.co_firstlineno)


def _file(code: CodeType, namespace: dict[str, Any]) -> str:
    """Code that was sent to a worker has lost its file's name, but its module has not."""
    lost = code.co_filename.startswith("<")
    return str(namespace.get("__file__", code.co_filename)) if lost else code.co_filename


def _place(file: str, line: int) -> str:
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    return f"\n  {Path(file)}:{line}" + (f": {source}" if source else "")


def _describe(value: Any) -> str:
    if hasattr(value, "shape") and hasattr(value, "dtype"):
        return f"an array of {value.dtype} with shape {tuple(value.shape)}"
    return "None" if value is None else f"a {type(value).__name__}"
