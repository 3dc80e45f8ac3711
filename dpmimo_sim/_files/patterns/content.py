"""What a pattern file holds, and how its samples become a grid over the sphere."""

from collections.abc import Sequence

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.propagation.patterns import FieldGrid, Pattern

_DECIMALS = 4
_WIDEST_STEP_DEG = 90
# Past this, no interpolation follows even a dipole's lobes.
_WIDEST_SOUND_STEP_DEG = 45


@attrs.frozen(eq=False)
class PatternFile:
    """`states_gain` is whether the format itself says how strong a field of 0 dBi is."""

    ports: tuple[Pattern, ...]
    frequency_hz: float | None
    states_gain: bool
    warnings: tuple[str, ...]


def nearest(frequencies: Sequence[float] | Real, carrier_hz: float) -> int:
    """The position of the frequency that is nearest to the carrier."""
    return int(abs(np.subtract(frequencies, carrier_hz)).argmin())


def single(grid: FieldGrid) -> Pattern:
    """A port of one element, at the origin."""
    return Pattern((grid,), np.ones(1, complex), np.zeros((1, 3)), np.eye(3))


def field_grid(theta: Real, phi: Real, fields: Complex, warnings: list[str]) -> FieldGrid:
    """From E_θ and E_φ [2, sample] at θ and φ [sample] in degrees, in any order.

    θ is counted from z, so E_θ points down at the horizon. It may run on through the poles.
    """
    directions, counts = np.unique(theta + 1j * phi, return_counts=True)
    if counts.max() > 1:
        twice = directions[counts.argmax()]
        raise InputError(
            f"θ = {twice.real:g}°, φ = {twice.imag:g}° comes {counts.max()} times; give each "
            "direction once for a port and frequency"
        )
    theta, phi, fields = _folded(theta, phi, fields)
    thetas, rows = np.unique(theta, return_inverse=True)
    phis, columns = np.unique(phi, return_inverse=True)
    steps = np.diff(phis, append=phis[0] + 360)
    if len(thetas) < 2 or steps.max() > _WIDEST_STEP_DEG:
        raise InputError(
            f"θ takes {len(thetas)} value(s), and φ has a gap of {steps.max():g}°; give the field "
            "all around the antenna, not one cut or side, with angles in degrees"
        )
    cells, firsts = np.unique(rows * len(phis) + columns, return_index=True)
    if len(cells) < len(thetas) * len(phis):
        row, column = divmod(int((cells == np.arange(len(cells))).sum()), len(phis))
        raise InputError(
            f"there is no field at θ = {thetas[row]:g}°, φ = {phis[column]:g}°; give every θ with "
            "every φ"
        )
    values = fields[:, firsts].reshape(2, len(thetas), len(phis)) * [[[-1]], [[1]]]
    for name, angles in (("θ", thetas), ("φ", np.append(phis, phis[0] + 360))):
        if np.diff(angles).max() > _WIDEST_SOUND_STEP_DEG:
            start, stop = angles[np.diff(angles).argmax() :][:2]
            warnings.append(
                f"there is no field between {name} = {start:g}° and {stop:g}°, as in a pattern of "
                "a few cuts, so it is interpolated there; export the whole sphere in steps of 15° "
                "or less"
            )
            break
    outer = np.minimum(np.diff(thetas)[[0, -1]], _WIDEST_SOUND_STEP_DEG)
    below, above = (
        int(gap > 1.01 * step)
        for gap, step in zip((thetas[0], 180 - thetas[-1]), outer, strict=True)
    )
    if below or above:
        warnings.append(
            f"θ runs only from {thetas[0]:g}° to {thetas[-1]:g}°, and the field is taken as zero "
            "beyond; export the whole sphere, or add the zeros if they are meant"
        )
        thetas = np.r_[[thetas[0] - 1e-3] * below, thetas, [thetas[-1] + 1e-3] * above]
        values = np.pad(values, ((0, 0), (below, above), (0, 0)))
    return FieldGrid(
        np.radians(90 - thetas[::-1]),
        np.radians(np.append(phis, phis[0] + 360)),
        np.concatenate([values, values[..., :1]], axis=-1)[:, ::-1],
    )


def _folded(theta: Real, phi: Real, fields: Complex) -> tuple[Real, Real, Complex]:
    """With θ in 0..180 and φ in 0..360. Beyond a pole, both unit vectors are reversed."""
    theta = np.round(theta % 360, _DECIMALS) % 360
    beyond = theta > 180
    if beyond.any():
        poles = theta % 180 == 0
        theta, phi = np.append(theta, theta[poles]), np.append(phi, phi[poles])
        fields, beyond = np.hstack([fields, fields[:, poles]]), np.append(beyond, poles[poles])
    theta = np.round(np.where(theta > 180, 360 - theta, theta), _DECIMALS)
    phi = np.round((phi + 180 * beyond) % 360, _DECIMALS) % 360
    return theta, phi, np.where(beyond, -fields, fields)
