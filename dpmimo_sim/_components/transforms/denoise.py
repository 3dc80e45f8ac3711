"""The cure for measurement noise."""

from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Ports
from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._domain.plugins.options import Decibels, Option
from dpmimo_sim._maths.arrays import Complex, Integers, from_db, power
from dpmimo_sim._maths.impairments.denoising import without_noise_bias
from dpmimo_sim._maths.impairments.noise_floor import MIN_SUBCARRIERS, noise_by_port

_ASK = "give its power as `{kind: denoise, noise_db: ...}`, in dB on the file's own scale"


@attrs.frozen(kw_only=True)
class Denoise(Transform):
    """Remove the bias that white measurement noise gives K, the decomposition and the MI."""

    kind: ClassVar[str] = "denoise"
    needs_all_ports: ClassVar[bool] = False
    removes_noise: ClassVar[bool] = True

    noise_db: Annotated[
        Decibels | None,
        Option("the noise power of a sample, on the file's own scale; by default it is estimated"),
    ] = None

    def check(self, route: Route) -> None:
        if self.noise_db is None and route.n_subcarriers < MIN_SUBCARRIERS:
            raise InputError(
                f"estimating the noise takes a frequency axis of at least {MIN_SUBCARRIERS} "
                f"subcarriers, and the channel has {route.n_subcarriers}; {_ASK}"
            )

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        # A snapshot, subcarrier or port of zeros holds no noise either.
        measured = samples != 0
        times, bins, rx, tx = (
            np.flatnonzero(measured.any(axis=tuple({0, 1, 2, 3} - {axis}))) for axis in range(4)
        )
        if not rx.size:
            return samples
        places, subcarriers = np.ix_(times, bins, rx, tx), context.subcarriers[bins]
        live = samples[places]
        if self.noise_db is None:
            noise = noise_by_port(live, subcarriers)
        else:
            noise = np.full(live.shape[2:], from_db(self.noise_db))
        if np.isnan(noise).any():
            context.warn(
                "`denoise` cannot tell noise from the channel, as the samples are too few or are "
                f"white over frequency, and leaves them as they are; {_ASK}"
            )
            return samples
        if not noise.any():
            return samples
        if noise.mean() >= power(live).mean():
            context.warn(
                "`noise_db` is above the power of the samples, so next to nothing is left; it is "
                "10·log10 of the noise's mean |h|² on the file's own scale, not an SNR"
            )
        cleaned = np.zeros_like(samples)
        cleaned[places] = without_noise_bias(
            live,
            subcarriers,
            noise,
            rx=_polarizations(context.rx)[rx],
            tx=_polarizations(context.tx)[tx],
        )
        # Padding stays zero, so that the checks still find it.
        return np.where(measured.any(axis=1, keepdims=True), cleaned, 0)


def _polarizations(ports: Ports) -> Integers:
    return np.unique([port.polarization for port in ports], return_inverse=True)[1]
