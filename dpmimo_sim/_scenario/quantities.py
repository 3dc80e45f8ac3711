"""Numbers as engineers write them: with exponents, units and MATLAB ranges."""

import math
import numbers
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError

_NUMBER = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,4})?|\.?inf(?:inity)?)"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([^\s0-9.,:+-][^\s:]*)?", re.IGNORECASE)
_RANGE = re.compile(
    rf"({_NUMBER})\s*:\s*({_NUMBER})(?:\s*:\s*({_NUMBER}))?\s*([^\s0-9.,:+-][^\s:]*)?",
    re.IGNORECASE,
)
_LONGEST = 200


def _times(factor: str) -> Callable[[float], float]:
    # Through Decimal, so that `2.53 GHz` is exactly the number that `2.53e9` is.
    return lambda value: float(Decimal(repr(value)) * Decimal(factor))


_UNITS: dict[str, dict[str, Callable[[float], float]]] = {
    "Hz": {"Hz": float, "kHz": _times("1e3"), "MHz": _times("1e6"), "GHz": _times("1e9")},
    "m": {"m": float, "mm": _times("1e-3"), "cm": _times("1e-2"), "km": _times("1e3")},
    "m/s": {"m/s": float, "km/h": lambda value: value / 3.6},
    "s": {
        "s": float,
        "ms": _times("1e-3"),
        "us": _times("1e-6"),
        "µs": _times("1e-6"),
        "ns": _times("1e-9"),
    },
    "deg": {"deg": float, "°": float, "rad": math.degrees},
    "dB": {"dB": float},
    "dBm": {
        "dBm": float,
        "dBW": lambda value: value + 30,
        "mW": lambda value: 10 * math.log10(value) if value > 0 else -math.inf,
        "W": lambda value: 10 * math.log10(value) + 30 if value > 0 else -math.inf,
    },
    "bit": {"bit": float, "bits": float},
    "ratio": {"dB": lambda value: math.inf if value > 3000 else 10 ** (value / 10)},
    "share": {"%": _times("1e-2")},
}


def show(value: Any) -> str:
    """A value from a scenario, short enough for a message."""
    if value is None:
        return "an empty value"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def _tidy(text: str) -> str:
    return text.strip().replace("−", "-").replace("–", "-").replace("μ", "µ")


def parse_number(value: Any, unit: str | None = None) -> float:
    """A real number in the given unit. NaN is never one."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and value == value:
        return float(value)
    text = _tidy(value) if isinstance(value, str) and len(value) < _LONGEST else ""
    if match := _QUANTITY.fullmatch(text):
        return _convert(_to_float(match[1]), match[2], unit)
    if re.search("[0-9],[0-9]", text):
        raise InputError(
            f"{show(value)} has a comma; for a decimal comma write {text.replace(',', '.')}, "
            "and put a list in [brackets]"
        )
    if re.search(r"[0-9],?\s+[-+]?[0-9]", text):
        raise InputError(f"{show(value)} is not one number; write a list as [1, 2, 3]")
    raise InputError(f"expected a number, not {show(value)}")


def parse_integer(value: Any) -> int:
    """A whole number; `010` is ten and `1e3` a thousand."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and re.fullmatch("[0-9]{1,100}", value):
        return int(value)
    number = parse_number(value)
    if not number.is_integer():
        raise InputError(f"expected a whole number, not {show(value)}")
    return int(number)


def parse_complex(value: Any) -> complex:
    """A finite complex number, with j or i for the imaginary unit."""
    number = value
    if isinstance(value, str) and (text := _tidy(value).lower()).rstrip(")").endswith(("i", "j")):
        try:
            number = complex(re.sub(r"\s*([-+])\s*", r"\1", text).replace("i", "j"))
        except ValueError:
            raise InputError(f"{show(value)} is not a complex number such as 0.5+0.3j") from None
    result = number if isinstance(number, complex) else complex(parse_number(value))
    if not (math.isfinite(result.real) and math.isfinite(result.imag)):
        raise InputError(f"expected a finite number, not {show(value)}")
    return complex(result)


def _to_float(text: str) -> float:
    return float(text.lower().replace(".inf", "inf"))


def _convert(number: float, given: str | None, unit: str | None) -> float:
    if given is None:
        return number
    known = _UNITS.get(unit or "", {unit: float} if unit else {})
    for name, convert in known.items():
        # Case is free, except where it tells milli from mega.
        if given == name or (
            given.lower() == name.lower() and given not in ("mHz", "Mm", "Ms", "MW")
        ):
            return convert(number)
    remedy = f"use {', '.join(known)}, or a plain number" if known else "give a plain number"
    raise InputError(f'the unit "{given}" does not fit here; {remedy}')


def range_parts(value: Any) -> dict[str, Any] | None:
    """Start, stop and step of `start:stop`, `start:step:stop` or the like mapping; else None."""
    if isinstance(value, dict):
        return value if value.keys() & {"start", "stop"} else None
    match = (
        _RANGE.fullmatch(_tidy(value)) if isinstance(value, str) and len(value) < _LONGEST else None
    )
    if match is None:
        return None
    first, second, third, unit = match.groups(default="")
    return {
        "start": first + unit,
        "step": second if third else "1",
        "stop": (third or second) + unit,
    }


def expand_range(parts: dict[str, Any]) -> list[Any]:
    """The values of a range, stop included. A unit stays on each, for the option to convert."""
    if not {"start", "stop"} <= parts.keys() <= {"start", "stop", "step"}:
        raise InputError(f"a range has start, stop and step, not {', '.join(map(str, parts))}")
    units = set()
    ends = []
    for name in ("start", "stop", "step"):
        value = parts.get(name, 1)
        match = _QUANTITY.fullmatch(_tidy(value)[:_LONGEST]) if isinstance(value, str) else None
        number = _to_float(match[1]) if match else parse_number(value)
        if not math.isfinite(number):
            raise InputError(f"the {name} of a range must be finite")
        if match and match[2]:
            units.add(match[2])
        ends.append(Decimal(repr(number)))
    start, stop, step = ends
    if len(units) > 1:
        raise InputError(f"a range has one unit, not {' and '.join(sorted(units))}")
    if step == 0 or (stop - start) / step < 0:
        raise InputError(
            f"steps of {float(step):g} never lead from {float(start):g} to {float(stop):g}; "
            "a range is start:step:stop"
        )
    if 0 < abs(stop - start) < abs(step):
        raise InputError(
            f"a step of {float(step):g} is longer than the way from {float(start):g} to "
            f"{float(stop):g}; a range is start:step:stop"
        )
    count = int((stop - start) / step + Decimal("1e-9")) + 1
    if count > limits.RANGE_VALUES:
        raise InputError(f"the range has more than {limits.RANGE_VALUES} values; use a larger step")
    values = [float(start + index * step) for index in range(count)]
    return [f"{value!r} {unit}" for unit in units for value in values] or values


def expand_list(value: Any) -> list[Any]:
    """A list from a list, a range or one value, with the ranges inside it written out."""
    items: list[Any] = []
    for item in value if isinstance(value, list) else [value]:
        parts = range_parts(item)
        items.extend([item] if parts is None else expand_range(parts))
        if len(items) > limits.SCENARIO_VALUES:
            raise InputError(f"the list has more than {limits.SCENARIO_VALUES} values")
    return items
