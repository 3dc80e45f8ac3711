"""A link budget on a channel that is normalized."""

import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Finding, Harm

_LEAST_PATH_LOSS_DB = -20.0


class NoPathLoss(Check):
    name = "no_path_loss"
    priority = 200

    def judge(self, evidence: Evidence) -> Finding | None:
        """By the median gain of a sub-link."""
        if not (evidence.reception and evidence.reception.has_link_budget):
            return None
        gain_db = np.median(evidence.reception.gain_db[evidence.usable])
        if gain_db <= _LEAST_PATH_LOSS_DB:
            return None
        return Finding(
            Harm.WRONG,
            f"the channel's gain is {gain_db:.0f} dB, so it holds no path loss, and the link "
            "budget gives SNRs that no radio sees; add `channel.path_loss` or "
            "`channel.gain_db`, or use `snr_db` for a normalized recording",
        )
