"""The text of a scenario file, in the encodings that editors save, and of file names."""

import codecs
import re
from pathlib import Path

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._scenario.quantities import show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def readable(text: str) -> str:
    """Text that UTF-8 can hold. A byte of a file name that is not UTF-8 shows as `\\xe9`."""
    # Python keeps such a byte as a lone surrogate.
    text = re.sub("[\udc80-\udcff]", lambda byte: f"\\x{ord(byte[0]) & 0xFF:x}", text)
    return text.encode(errors="backslashreplace").decode()


def read_text(path: Path) -> tuple[str, tuple[str, ...]]:
    """Decode UTF-8, UTF-16 or UTF-32, and failing those Windows-1252, with a warning."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the scenario: {error.strerror}") from error
    if len(raw) > limits.SCENARIO_BYTES:
        raise InputError(
            f"{path}: a scenario has at most {limits.SCENARIO_BYTES >> 20} MiB; "
            "if this is a channel file, start with `dpmimo inspect`"
        )
    for encoding in _candidates(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            # Read as Windows-1252, the rest of such a file would be garbled without a word.
            if encoding == "utf-8" and not raw.decode(errors="ignore").isascii():
                line = raw.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{path}:{line}: the byte {raw[error.start]:#x} is not UTF-8; save the file "
                    "as UTF-8, or if the rest of it is, retype that character"
                ) from error
            continue
        if "\0" not in text:
            return text, (_guess_warning(path, text),) if encoding == "cp1252" else ()
    raise InputError(
        f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8, "
        "or if it is a channel file, start with `dpmimo inspect`"
    )


def _guess_warning(path: Path, text: str) -> str:
    """Any code page decodes as Windows-1252, so show a line by which the user can tell."""
    affected = [(n, line) for n, line in enumerate(text.splitlines(), 1) if not line.isascii()]
    number, line = min(affected, key=lambda entry: entry[1].partition("#")[0].isascii())
    return (
        f"{path}:{number}: the file is not UTF-8, so it was read as Windows-1252, which makes "
        f"this line {show(line.strip())}; save it as UTF-8"
    )


def _candidates(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    if b"\0" in raw[:2]:
        return ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    return [] if b"\0" in raw or raw.startswith(b"\x93NUMPY") else ["utf-8", "cp1252"]
