"""Hide Dask from xarray, which imports it wherever it is installed and so costs a run a second."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import metadata


class _Refuser:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "dask":
            raise ModuleNotFoundError("this run has no use for Dask", name=name)


@contextmanager
def without_dask() -> Iterator[None]:
    """Make Dask look absent, unless something has imported it already."""
    year, month = map(int, metadata.version("xarray").split(".")[:2])
    with ExitStack() as restore:
        if "dask" in sys.modules:
            pass
        elif (year, month) <= (2026, 9):
            # These versions let a finder's error through; later ones take None for the real Dask.
            sys.modules["dask"] = None  # type: ignore[assignment]
            restore.callback(sys.modules.pop, "dask")
        else:
            sys.meta_path.insert(0, refuser := _Refuser())
            restore.callback(sys.meta_path.remove, refuser)
        yield
