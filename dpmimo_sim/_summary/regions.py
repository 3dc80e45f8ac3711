"""How the regions of a route differ, in words."""

import numpy as np

from dpmimo_sim._domain.crossings import TIES, Outcome
from dpmimo_sim._domain.formatting import Scale, count_of, median_and_range
from dpmimo_sim._domain.names import GREENSTEIN
from dpmimo_sim._results.queries import first_crossing_db, focus_snr_db, is_copolar, names
from dpmimo_sim._results.verdict import DP, SP, Verdict


def along_the_route(verdict: Verdict, scale: Scale) -> list[str]:
    """Lines on the regions' own crossings, their K-factor and the SNR that they receive."""
    point, setup = verdict.point, verdict.setups[int(np.bincount(verdict.best).argmax())]
    lines = _own_crossings(verdict, scale) if verdict.mixed else []
    k = point["k"].sel(setup=setup, estimator=GREENSTEIN)
    copolar = k.sel(polarization=[pair for pair in names(k, "polarization") if is_copolar(pair)])
    if copolar.notnull().any():
        mean = copolar.sum("polarization", min_count=1) / copolar.notnull().sum("polarization")
        lines.append(f"K-factor of {setup}, linear: {median_and_range(mean.values)}")
    if scale.noise_dbm is not None:
        snr_db = focus_snr_db(point, float(np.median(verdict.snr_db)))
        received = median_and_range(snr_db + point["channel_gain_db"].sel(setup=setup).values)
        lines.append(f"SNR that {setup} receives at {scale.text(snr_db)}, in dB: {received}")
    return ["Region by region, as median (range):", *(f"  {line}" for line in lines)] * bool(lines)


def _own_crossings(verdict: Verdict, scale: Scale) -> list[str]:
    sp, dp = (verdict.setups[verdict.leader(side)] for side in (SP, DP))
    pair = verdict.point[["outcome", "crossing_db"]].sel(
        sp_setup=sp, dp_setup=dp, streams="precoded", evaluator=verdict.evaluator
    )
    first, crossing = pair["outcome"].isel(crossing=0).values, first_crossing_db(pair).values
    if not (total := np.count_nonzero(first)):
        return []
    lines, of = [], f"of {count_of(int(total), 'region')}"
    if count := np.count_nonzero(~np.isnan(crossing)):
        where = median_and_range(crossing + (scale.noise_dbm or 0))
        lines.append(
            f"{scale.quantity} at which {dp} overtakes {sp}, in {scale.unit}: {where}, in {count} "
            f"{of}"
        )
    always = {
        name: np.count_nonzero(first == outcome)
        for name, outcome in ((sp, Outcome.SP_ALWAYS), (dp, Outcome.DP_ALWAYS))
    }
    lines.append(
        f"{sp} wins at every {scale.quantity} in {always[sp]} {of}, and {dp} in {always[dp]}"
    )
    if tied := int(pair["outcome"].isin(TIES).any("crossing").sum()):
        sp_first, dp_first = (
            np.count_nonzero(first == kind) for kind in (Outcome.SP_THEN_TIE, Outcome.DP_THEN_TIE)
        )
        lines.append(
            f"They saturate in a tie in {tied} {of}; up to there {sp} always wins in {sp_first}, "
            f"and {dp} in {dp_first}"
        )
    return lines
