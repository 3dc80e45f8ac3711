"""Order file names by the numbers in them.

What a dot or a hyphen means is decided for each place in the names, from all names together:
`pos-1, pos0` has a minus sign and `run-1, run-2` has none; `0.25, 0.5` are decimals and `1.1, 1.10`
are pairs of counters.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import attrs

_NUMBER = re.compile(
    r"(?P<signs>[-+]*)(?P<digits>[0-9]+(?:\.[0-9]+)*(?:e[-+][0-9]{1,3}(?![0-9])|[p,][0-9]+)?)"
)
_DECIMAL = re.compile(r"[0-9]+([.p,][0-9]+)?(e[-+][0-9]+)?")

_Place: TypeAlias = tuple[str, ...]
"""The text before a number, without the numbers in it."""


@attrs.frozen
class _Interpretation:
    """`hyphens` is how many of those before a number only set it apart from the text."""

    decimal: bool
    hyphens: int

    def key(self, number: re.Match[str]) -> tuple[Any, ...]:
        sign = -1 if number["signs"].count("-") > self.hyphens else 1
        if self.decimal:
            return (sign * _value(number["digits"]),)
        first, *others = _counters(number["digits"])
        return (sign * first, *others)


def natural_order(names: Sequence[str]) -> tuple[list[str], str | None]:
    """The names in order, and what is in doubt if another reading orders them otherwise."""
    parsed = {name: _parse(name.lower()) for name in names}
    found: dict[_Place, list[re.Match[str]]] = defaultdict(list)
    for numbers, _ in parsed.values():
        for place, number in numbers:
            found[place].append(number)

    def ordered(readings: dict[_Place, _Interpretation]) -> list[str]:
        def key(name: str) -> tuple[list[tuple[str, tuple[Any, ...]]], str]:
            numbers, ending = parsed[name]
            keys = [(place[-1], readings[place].key(number)) for place, number in numbers]
            return [*keys, (ending, ())], name

        return sorted(names, key=key)

    choices = {place: _readings(place, numbers) for place, numbers in found.items()}
    likeliest = {place: readings[0] for place, readings in choices.items()}
    order = ordered(likeliest)
    for place, (chosen, *others) in choices.items():
        for other in others:
            for one, another in zip(order, ordered(likeliest | {place: other}), strict=True):
                if one != another:
                    what = "decimals" if other.decimal != chosen.decimal else "negative"
                    return order, (
                        f"{one} is joined before {another}, which is wrong if the numbers in "
                        f"these names are {what}"
                    )
    return order, None


def _parse(name: str) -> tuple[list[tuple[_Place, re.Match[str]]], str]:
    numbers: list[tuple[_Place, re.Match[str]]] = []
    place: _Place = ()
    end = 0
    for number in _NUMBER.finditer(name):
        place = (*place, name[end : number.start()])
        numbers.append((place, number))
        end = number.end()
    return numbers, name[end:]


def _readings(place: _Place, numbers: list[re.Match[str]]) -> list[_Interpretation]:
    """The likeliest reading of the numbers at one place, and then any that is plausible too."""
    follows_word = place[-1][-1:].isalnum() or (len(place) > 1 and not place[-1])
    hyphens = min(number["signs"].count("-") for number in numbers) if follows_word else 0
    texts = {number["digits"] for number in numbers}
    counters, decimals = _Interpretation(False, hyphens), _Interpretation(True, hyphens)
    if all(text.isdigit() for text in texts) or not all(map(_DECIMAL.fullmatch, texts)):
        return [counters]
    fractions = [part[1] for text in texts if (part := re.search("[.p,]([0-9]+)", text))]
    # No program writes both 1.1 and 1.10 as decimals, and hardly one 1.9 and 1.10.
    if len(set(map(_value, texts))) < len(set(map(_counters, texts))):
        return [counters]
    shortest = min(map(len, fractions), default=0)
    padded = any(len(fraction) > shortest and fraction.endswith("0") for fraction in fractions)
    if padded or any(re.search("[p,]", text) for text in texts):
        return [counters, decimals]
    # A hyphen before every number may be their sign, as it hardly is in run-1, run-2.
    unsigned = hyphens == 1 and all(number["signs"] == "-" for number in numbers)
    return [decimals, _Interpretation(True, 0)] if unsigned else [decimals]


def _value(digits: str) -> Decimal:
    return Decimal(re.sub("[p,]", ".", digits))


def _counters(digits: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", digits)))
