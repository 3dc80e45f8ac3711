"""The verdict's caution where the default normalization decides it."""

import numpy as np

from dpmimo_sim._results.dataset import Description
from dpmimo_sim._results.verdict import Verdict
from dpmimo_sim._results.wording import Scale


def scale_caution(verdict: Verdict, scale: Scale) -> list[str]:
    """One line, if the user chose no normalization and a shared scale would change the answer."""
    point = verdict.point
    if Description.of(point).normalization_chosen or "scale_matters" not in point:
        return []
    if not len(columns := np.flatnonzero(point["scale_matters"].values)):
        return []
    shared = point["shared_scale_bits"].transpose("setup", "snr_db").values
    each = np.arange(shared.shape[1])
    loss = shared.max(axis=0) - shared[verdict.best, each]
    lead = shared[verdict.best, each] - verdict.of_rival(shared)
    column = columns[np.maximum(loss, abs(lead - verdict.lead))[columns].argmax()]
    named, winner = verdict.best[column], shared[:, column].argmax()
    other = verdict.rival[column] if winner == named else winner
    name, other_name = verdict.setups[named], verdict.setups[other]
    if winner == named:
        effect = (
            f"{name} leads {other_name} by {lead[column]:.2f} bit, not {verdict.lead[column]:.2f},"
        )
    else:
        effect = f"{other_name} beats {name} by {loss[column]:.2f} bit"
    removed = point["removed_gain_db"].values
    difference = removed[other] - removed[named]
    if abs(difference) >= abs(removed[[named, other]]).min():
        weaker, stronger = (name, other_name) if difference > 0 else (other_name, name)
        cause = f"hides that {weaker} is {abs(difference):.1f} dB weaker than {stronger}"
    else:
        change = "lifts" if removed[named] < 0 else "lowers"
        cause = f"{change} {name} by {abs(removed[named]):.1f} dB"
    return [
        f"Caution: the default normalization {cause}. On a shared scale, {effect} at "
        f"{scale.text(verdict.snr_db[column])}. "
        "Set `normalization: total` before you rely on the rest."
    ]
