"""The text of a pattern file, and the numbers in it."""

import codecs
import re
from pathlib import Path

import numpy as np

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._maths.arrays import Flags, Real


def text_of(path: Path) -> str:
    """Only numbers and ASCII words are read from it, so a code page need not be known."""
    try:
        with path.open("rb") as file:
            if path.stat().st_size > limits.PATTERN_BYTES:
                raise InputError(
                    f"{path.name} is past the limit of {limits.PATTERN_BYTES >> 20} MiB for a "
                    "pattern; export fewer frequencies"
                )
            raw = file.read(limits.PATTERN_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    text = raw.decode(encoding, errors="replace")
    if "\0" in text:
        raise InputError(
            f"{path.name} is not text; a pattern is a .qdant, .ffd, .ffs, .ffe or a table"
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("−", "-").rstrip("\x1a")


def numbers_in(text: str, what: str, count: int | None = None, *, decibels: bool = False) -> Real:
    """Those that spaces, commas or semicolons separate. In `decibels`, -inf is one."""
    words = re.sub("[,;]", " ", text).split()
    try:
        numbers = np.array(words, float)
    except ValueError as error:
        raise InputError(f"{what} must be numbers ({str(error)[:100]})") from error
    if count is not None and len(numbers) != count:
        raise InputError(
            f"{what} should be {count} numbers, not {len(numbers)}; the file is cut short, has "
            "decimal commas, or is of another format"
        )
    if not is_usable(numbers, decibels).all():
        raise InputError(f"{what} must be finite")
    return numbers


def is_usable(numbers: Real, decibels: bool) -> Flags:
    """Whether each is a number whose powers stay finite."""
    return numbers < 600 if decibels else abs(numbers) < 1e30


def parse_count(number: float, what: str) -> int:
    """A number that counts something."""
    if number < 1 or number != int(number):
        raise InputError(f"{what} must be a whole number above 0, not {number:g}")
    return int(number)
