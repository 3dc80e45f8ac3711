"""How a component describes its options: by annotating the fields of an attrs class.

A field may be a bool, int, float, complex, str, `Path`, `Port`, `Literal`, another attrs class, or
a tuple, dict or union of those. Validation, `dpmimo list` and the JSON Schema all derive from it.
"""

from typing import Annotated, TypeAlias

import attrs


@attrs.frozen
class Option:
    """Help text, unit and range of an option: `Annotated[float, Option("...", minimum=0)]`.

    Unit and range apply to the number that is annotated, so inside a tuple, dict or union they go
    on the member. `unit` is the unit that the component receives: with "Hz" a user may write
    `2.53 GHz`. "m", "m/s", "s", "deg", "dB" and "bit" convert likewise, and "ratio" is a linear
    power ratio that may be written in dB. A number must be finite unless `infinite` is set.
    """

    help: str = ""
    unit: str | None = attrs.field(default=None, kw_only=True)
    minimum: float | None = attrs.field(default=None, kw_only=True)
    above: float | None = attrs.field(default=None, kw_only=True)
    maximum: float | None = attrs.field(default=None, kw_only=True)
    infinite: bool = attrs.field(default=False, kw_only=True)


Count: TypeAlias = Annotated[int, Option(minimum=1)]
Decibels: TypeAlias = Annotated[float, Option(unit="dB", minimum=-300, maximum=300)]
Degrees: TypeAlias = Annotated[float, Option(unit="deg")]
Hertz: TypeAlias = Annotated[float, Option(unit="Hz", above=0)]
KFactor: TypeAlias = Annotated[float, Option(unit="ratio", minimum=0, infinite=True)]
UnboundedDecibels: TypeAlias = Annotated[float, Option(unit="dB", infinite=True)]
