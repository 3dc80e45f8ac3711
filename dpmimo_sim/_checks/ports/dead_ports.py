"""Ports with next to no power."""

import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.survey import Overview
from dpmimo_sim._domain.antennas.port_order import DEAD_PORT_DB, FEWEST_SAMPLES
from dpmimo_sim._maths.arrays import to_db


class DeadPorts(Check):
    name = "dead_ports"
    priority = 80

    def judge(self, evidence: Evidence) -> Finding | None:
        """By a port's strongest sub-link, over the whole route."""
        power = evidence.survey[Overview].port_power.sum(axis=0, dtype=float)
        if not power.any():
            return None
        parts, enough = [], evidence.n_samples >= FEWEST_SAMPLES
        for axis, (end, ports) in enumerate(zip(("TX", "RX"), evidence.ports, strict=True)):
            below = -to_db(power.max(axis=axis) / power.max())
            dead = [
                f"{port} "
                f"({'no power' if np.isinf(level) else f'{level:.0f} dB below the strongest'})"
                for port, level in zip(ports, below, strict=True)
                if level > DEAD_PORT_DB and (enough or np.isinf(level))
            ]
            parts += [f"dead {end} port: {', '.join(dead)}"] * bool(dead)
        # One snapshot may have caught a port in a fade, or between two soundings.
        lasting = evidence.n_samples > evidence.route.n_subcarriers
        text = (
            f"{'; '.join(parts)}; a setup that uses it loses an RF chain: "
            f"{evidence.if_measured('check the cables, and ') * lasting}choose `setups` on other "
            "ports"
        )
        return Finding(Harm.WRONG, text, Disturbs.MODEL) if parts else None
