"""Numbers in words: SNRs or TX powers, stretches of them, and the spread over regions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from dpmimo_sim._results.power import noise_dbm

if TYPE_CHECKING:
    import xarray as xr

_MOST_NAMED = 3


@attrs.frozen
class Scale:
    """How an SNR is said: as itself or, under a link budget, as the TX power."""

    noun: str
    unit: str
    offset: float

    @classmethod
    def of(cls, point: "xr.Dataset") -> "Scale":
        """The scale of one point."""
        noise = noise_dbm(point)
        return cls("SNR", "dB", 0.0) if noise is None else cls("TX power", "dBm", noise)

    def number(self, snr_db: float, decimals: int = 1) -> str:
        """Without its unit, and without decimals if it is whole."""
        value = snr_db + self.offset
        return f"{value:z.{0 if abs(value - np.round(value)) < 1e-7 else decimals}f}"

    def text(self, snr_db: float) -> str:
        """With its unit."""
        return f"{self.number(snr_db)} {self.unit}"

    def interval(self, low_db: float, high_db: float) -> str:
        """Such as "8.2 to 8.6 dB"; either end may be open."""
        if np.isinf(low_db) or np.isinf(high_db):
            return "anywhere" if -low_db == high_db else self.stretch(low_db, high_db)
        decimals = 1 if high_db - low_db > 0.2 else 2
        return f"{self.number(low_db, decimals)} to {self.number(high_db, decimals)} {self.unit}"

    def stretch(self, start_db: float, stop_db: float) -> str:
        """Such as "below 8.4 dB", "from 0 to 20 dB" or "at 10 dB"."""
        if np.isinf(start_db):
            return f"below {self.text(stop_db)}"
        if np.isinf(stop_db):
            return f"above {self.text(start_db)}"
        if start_db == stop_db:
            return f"at {self.text(start_db)}"
        return f"from {self.number(start_db)} to {self.text(stop_db)}"


def count_of(number: int, noun: str) -> str:
    """Such as "1 region" or "3 regions"."""
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(items: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Such as "a, b and c", or "a, b, c and 4 more"."""
    shown = [*items[:most], *[f"{len(items) - most} more"] * (len(items) > most)]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def median_and_range(values: Any, decimals: int = 1) -> str:
    """Such as "0.7 (0.2 to 31.0)", over the values that are known; "-" if none is."""
    known = np.ravel(values)[~np.isnan(np.ravel(values))]
    if not len(known):
        return "-"
    middle, low, high = (f"{f(known):z.{decimals}f}" for f in (np.median, np.min, np.max))
    return middle if low == high else f"{middle} ({low} to {high})"


def sentence(text: str) -> str:
    """With a capital letter and a full stop."""
    return f"{text[0].upper()}{text[1:]}."
