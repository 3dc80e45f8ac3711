"""What to know before trusting a selection."""

from collections.abc import Iterable, Iterator

import numpy as np

from dpmimo_sim._domain.errors import list_numbers
from dpmimo_sim._engine.selection.holdout import Holdout
from dpmimo_sim._engine.selection.records import Fading
from dpmimo_sim._engine.selection.request import Request
from dpmimo_sim._maths.arrays import to_db
from dpmimo_sim._scenario.text import readable

_LEAST_RECEIVED_DB = -30.0
_LEAST_PATH_LOSS_DB = -20.0


def cautions(
    request: Request, surveys: list[Fading], holdout: Holdout, notes: dict[str, set[int]]
) -> list[str]:
    """The most harmful first. `notes` are the components' own, with their regions."""
    study, texts = request.study, list(_of_the_scale(request, Fading.join(surveys)))
    if not holdout.sound:
        texts.append(
            "the route holds too little independent fading to test a choice on samples that did "
            "not make it, so the scores may flatter the sets and no gain is claimed; use a longer "
            "route or, for a simulated one, `replicates`"
        )
    if left_out := {r for survey in surveys for r in np.flatnonzero(~survey.usable).tolist()}:
        texts.append(f"left out for NaN, infinity or no power: {_regions(left_out)}")
    if short := {r for s in surveys for r in np.flatnonzero(s.usable & s.shortened).tolist()}:
        texts.append(
            f"some snapshots or subcarriers of {_regions(short)} are left out for NaN or infinity; "
            "to say that this is meant, choose `channel.subcarriers` or `channel.snapshots`"
        )
    texts += [f"{text} (in {_regions(regions)})" for text, regions in notes.items()]
    if any(request.point.loss_db):
        texts.append(
            "sets are compared without the `loss_db` of the scenario's setups; add your switch's "
            "loss to the setups of the written scenario"
        )
    if request.point.scenario.precoder_delay:
        texts.append(
            "sets are compared without `precoder_delay`; run the written scenario to see its cost"
        )
    texts += [*study.source.warnings, *study.registry.failures, *request.point.route.warnings]
    return list(dict.fromkeys(map(readable, texts)))


def _of_the_scale(request: Request, fading: Fading) -> Iterator[str]:
    job, budget = request.jobs[0], request.point.scenario.link_budget
    if job.normalization != "none":
        return
    gains_db = to_db(fading.gain[fading.usable])
    if (received_db := job.snr_db[0] + gains_db.max()) < _LEAST_RECEIVED_DB:
        cure = "give the power with --tx-power-dbm" if budget else "use `normalization: total`"
        yield (
            f"the SNR is taken before the channel's path loss, so at most {received_db:.0f} dB "
            f"arrives and every set earns next to nothing; raise it, or {cure}"
        )
    if budget and np.median(gains_db) > _LEAST_PATH_LOSS_DB:
        yield (
            f"the channel's gain is {np.median(gains_db):.0f} dB, so the link budget gives SNRs "
            "that no radio sees; give the channel its path loss, or use `snr_db`"
        )


def _regions(numbers: Iterable[int]) -> str:
    ordered = sorted(numbers)
    return f"region{'s' * (len(ordered) > 1)} {list_numbers(ordered)}"
