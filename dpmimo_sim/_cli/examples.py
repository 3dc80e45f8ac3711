"""The bundled scenarios."""

from pathlib import Path

from dpmimo_sim._domain.errors import InputError, suggest

_PACKAGE = Path(__file__).parents[1]


def _examples() -> dict[str, Path]:
    # The wheel holds a copy of the checkout's `scenarios` folder.
    in_wheel = _PACKAGE / "_examples"
    folder = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def list_examples() -> str:
    """Each one's name and its first line."""
    examples = _examples()
    width = max(map(len, examples))
    lines = [
        f"{name.ljust(width)}  {path.read_text('utf-8').splitlines()[0].lstrip('# ')}"
        for name, path in examples.items()
    ]
    return "\n".join([*lines, "", "Copy one here with: dpmimo init NAME"])


def copy_example(name: str) -> Path:
    """Write one to the working directory."""
    examples = _examples()
    source = examples.get(name.removesuffix(".yaml"))
    if source is None:
        raise InputError(f'no example "{name}"; {suggest(name, examples, "the examples")}')
    target = Path(source.name)
    try:
        with target.open("xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise InputError(f"{target} exists; remove or rename it first") from None
    return target
