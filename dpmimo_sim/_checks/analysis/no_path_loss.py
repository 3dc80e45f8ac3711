"""A link budget on a channel that is normalized."""

import numpy as np

from dpmimo_sim._checks.evidence import Analysed, Evidence, Finding, Harm

_LEAST_PATH_LOSS_DB = -20.0


def judge(evidence: Evidence, analysed: Analysed) -> Finding | None:
    """By the median gain of a sub-link."""
    gain_db = np.median(analysed.analysis.levels.channel_gain_db[evidence.usable])
    if not (analysed.has_link_budget and gain_db > _LEAST_PATH_LOSS_DB):
        return None
    return Finding(
        Harm.WRONG,
        f"the channel's gain is {gain_db:.0f} dB, so it holds no path loss, and the link "
        "budget gives SNRs that no radio sees; add `channel.path_loss` or "
        "`channel.gain_db`, or use `snr_db` for a normalized recording",
    )
