"""Every result variable, declared once: its array, netCDF variable and CSV column follow."""

from typing import Annotated

import attrs
import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Integers, Real
from dpmimo_sim._results.records import TEXT, Record, Variable

_ZERO = np.int8(0)
_REGION = ("region",)
_LINK = ("region", "setup")
_PAIR = (*_LINK, "polarization")
_MI = (*_LINK, "evaluator", "snr_db")
_LEAD = ("region", "snr_db")
_CROSSING = ("region", "sp_setup", "dp_setup", "streams", "evaluator", "crossing")
_DECISION = ("evaluator", "snr_db")
_POLICY = ("policy", "snr_db")
_ROUTE_MEAN = ("setup", "snr_db")
_ROUTE_CROSSING = ("route_sp", "route_dp", "route_crossing")


TRACE = "trace_"
"""Before a variable of the policies, this names its like along the SNR trace."""


@attrs.frozen(kw_only=True, eq=False)
class Measurement(Record):
    """How good the recording is, before any `denoise`."""

    measurement_snr_db: Annotated[
        Real, Variable(_LINK, "dB", "channel power over measurement noise", table="regions")
    ]


@attrs.frozen(kw_only=True, eq=False)
class Rates(Record):
    """Every evaluator at the scenario's SNRs, and along each SNR trace."""

    mi_bits: Annotated[Real, Variable(_MI, "bit", "mutual information per channel use", table="mi")]
    stderr_bits: Annotated[
        Real, Variable(_MI, "bit", "standard error of the mutual information", table="mi")
    ]
    traced_bits: Annotated[
        Real,
        Variable((*_MI[:-1], "trace"), "bit", "mutual information along a trace", stored=False),
    ]


@attrs.frozen(kw_only=True, eq=False)
class Ranks(Record):
    """What a codebook's rank adaptation chose."""

    precoder_rank: Annotated[
        Integers, Variable((*_LINK, "snr_db"), "1", "streams with power", _ZERO, "ranks", "rank")
    ]


@attrs.frozen(kw_only=True, eq=False)
class KFactors(Record):
    """Means over the sub-links of each polarization pair."""

    k: Annotated[Real, Variable((*_PAIR, "estimator"), "1", "K-factor, linear", table="k_factors")]
    k_low: Annotated[
        Real,
        Variable(_PAIR, "1", "lower end of the 95% interval of Greenstein's K", table="k_factors"),
    ]
    k_high: Annotated[
        Real,
        Variable(_PAIR, "1", "upper end of the 95% interval of Greenstein's K", table="k_factors"),
    ]
    k_true: Annotated[
        Real,
        Variable(
            _PAIR, "1", "K-factor of the simulated model, linear", table="k_factors", optional=True
        ),
    ]
    log_fading: Annotated[
        Real, Variable(_PAIR, "1", "mean ln of the amount of fading", stored=False)
    ]
    log_fading_margin: Annotated[Real, Variable(_PAIR, "1", "half its 95% interval", stored=False)]


@attrs.frozen(kw_only=True, eq=False)
class SampleQuality(Record):
    """What a link's samples are worth."""

    effective_samples: Annotated[
        Real, Variable(_LINK, "1", "independent samples that the region is worth", table="regions")
    ]
    slow_fading: Annotated[
        Real,
        Variable(_LINK, "1", "1 if part of the fading is slower than the region", stored=False),
    ]
    errors_in_doubt: Annotated[
        Real, Variable(_LINK, "1", "1 if the neighbours could not make up for that", stored=False)
    ]
    clipped: Annotated[
        Real,
        Variable(_LINK, "1", "1 if the decomposition was clipped", table="regions", optional=True),
    ]


@attrs.frozen(kw_only=True, eq=False)
class ModelFit(Record):
    """The model check."""

    model_gap_bits: Annotated[
        Real,
        Variable(_LINK, "bit", "MI of the samples less that of the fitted model", table="regions"),
    ]
    model_fits: Annotated[
        Real,
        Variable(
            _LINK, "1", "1 if the fitted Ricean model passes the model check", table="regions"
        ),
    ]


@attrs.frozen(kw_only=True, eq=False)
class Stationarity(Record):
    """Whether the statistics change between the halves of a region."""

    stationary: Annotated[
        Real,
        Variable(_LINK, "1", "1 unless the statistics change within the region", table="regions"),
    ]
    change_distance: Annotated[
        Real, Variable(_LINK, "1", "distance between the halves' correlation matrices")
    ]
    change_limit: Annotated[
        Real, Variable(_LINK, "1", "the largest such distance that counts as no change")
    ]
    change_cost_bits: Annotated[
        Real, Variable(_LINK, "bit", "MI at stake in a change that is past the limit")
    ]


@attrs.frozen(kw_only=True, eq=False)
class Crossings(Record):
    """Where the curves of each SP and each DP setup cross."""

    outcome: Annotated[Integers, Variable(_CROSSING, "1", "kind of crossing", fill=_ZERO)]
    crossing_db: Annotated[
        Real, Variable(_CROSSING, "dB", "SNR at which the SP and DP curves cross")
    ]
    crossing_margin_db: Annotated[
        Real, Variable(_CROSSING, "dB", "half the 95% interval of the crossing")
    ]


@attrs.frozen(kw_only=True, eq=False)
class DpGain(Record):
    """The best DP setup against the best SP setup."""

    dp_gain_bits: Annotated[
        Real, Variable(_LEAD, "bit", "the objective, best DP less best SP setup", table="dp_gain")
    ]
    dp_gain_margin_bits: Annotated[
        Real, Variable(_LEAD, "bit", "half its 95% interval", table="dp_gain", column="margin_bits")
    ]


@attrs.frozen(kw_only=True, eq=False)
class Levels(Record):
    """How strong each link is."""

    channel_gain_db: Annotated[
        Real, Variable(_LINK, "dB", "mean power of a sub-link, after normalization and loss")
    ]
    gram: Annotated[Complex, Variable((*_LINK, "tx", "tx"), "1", "E[HᴴH]", 0j, stored=False)]
    own_level_db: Annotated[
        Real, Variable(_LINK, "dB", "power made one, against a shared scale", stored=False)
    ]
    level_error: Annotated[
        Real, Variable(_LINK, "1", "relative standard error of that power", stored=False)
    ]


@attrs.frozen(kw_only=True, eq=False)
class RegionCurves(Record):
    """The objective at all SNRs, as knots to interpolate, and the errors of its differences."""

    knot_db: Annotated[Real, Variable((*_LINK, "knot"), "dB", "SNR", stored=False)]
    knot_bits: Annotated[Real, Variable((*_LINK, "knot"), "bit", "objective", stored=False)]
    anchor_db: Annotated[Real, Variable(("region", "anchor"), "dB", "SNR", stored=False)]
    anchor_bias_bits: Annotated[
        Real, Variable((*_LINK, "anchor"), "bit", "bias of fitting the precoder", stored=False)
    ]
    anchor_margin_bits: Annotated[
        Real,
        Variable(
            (*_LINK, "setup", "anchor"), "bit", "half the 95% interval of a lead", stored=False
        ),
    ]


@attrs.frozen(kw_only=True, eq=False)
class Estimates(Record):
    """What the policies measure with pilots."""

    estimated_bits: Annotated[Real, Variable(_MI, "bit", "mutual information", stored=False)]
    estimated_traced_bits: Annotated[
        Real, Variable((*_MI[:-1], "trace"), "bit", "that along a trace", stored=False)
    ]
    estimated_k: Annotated[Real, Variable((*_PAIR, "estimator"), "1", "K-factor", stored=False)]
    estimated_gain_db: Annotated[Real, Variable(_LINK, "dB", "mean power", stored=False)]
    estimated_outcome: Annotated[
        Integers, Variable(_CROSSING, "1", "kind of crossing", _ZERO, stored=False)
    ]
    estimated_crossing_db: Annotated[Real, Variable(_CROSSING, "dB", "its SNR", stored=False)]


@attrs.frozen(kw_only=True, eq=False)
class Analysis(Record):
    """What is computed from a usable region."""

    rates: Rates
    ranks: Ranks | None
    k_factors: KFactors
    quality: SampleQuality
    model_fit: ModelFit | None
    stationarity: Stationarity
    crossings: Crossings | None
    dp_gain: DpGain | None
    levels: Levels
    curves: RegionCurves | None
    estimates: Estimates | None


@attrs.frozen(kw_only=True, eq=False)
class RouteLayout(Record):
    """The route and its setups."""

    usable: Annotated[Flags, Variable(_REGION, "1", "1 unless the region was left out", fill=_ZERO)]
    distance_m: Annotated[Real, Variable(_REGION, "m", "distance along the route", optional=True)]
    noise_dbm: Annotated[
        Real, Variable((), "dBm", "noise power; the TX power is snr_db plus this", optional=True)
    ]
    is_objective: Annotated[
        Flags, Variable(("evaluator",), "1", "1 for the evaluator behind the verdict", _ZERO)
    ]
    dual_polarized: Annotated[Flags, Variable(("setup",), "1", "1 for a DP setup", fill=_ZERO)]
    sub_links: Annotated[
        Integers,
        Variable(("setup", "polarization"), "1", "sub-links of this pair", fill=np.int32(0)),
    ]


@attrs.frozen(kw_only=True, eq=False)
class Agreement(Record):
    """Each evaluator's choices between SP and DP."""

    agreement: Annotated[
        Real,
        Variable(
            _DECISION, "1", "share of SP/DP decisions equal to the objective's", table="agreement"
        ),
    ]
    loss_bits: Annotated[
        Real, Variable(_DECISION, "bit", "mean MI lost to wrong SP/DP decisions", table="agreement")
    ]


@attrs.frozen(kw_only=True, eq=False)
class PolicyScores(Record):
    """What each policy does and earns."""

    connected: Annotated[
        Integers,
        Variable(
            ("region", "policy", "setup", "snr_db"),
            "1",
            "1 for the setup that the policy chose",
            fill=_ZERO,
        ),
    ]
    policy_mi_bits: Annotated[
        Real,
        Variable(
            _POLICY,
            "bit",
            "mean MI earned, after the cost of switching",
            table="policies",
            column="mi_bits",
        ),
    ]
    regret_bits: Annotated[
        Real,
        Variable(_POLICY, "bit", "shortfall from the best possible sequence", table="policies"),
    ]
    switches: Annotated[Real, Variable(_POLICY, "1", "changes of setup", table="policies")]
    outage_bits: Annotated[
        Real, Variable(_POLICY, "bit", "MI that 95% of the regions reach", table="policies")
    ]
    gain_bits: Annotated[
        Real, Variable(_POLICY, "bit", "gain over the best fixed setup", table="policies")
    ]
    trained_gain_bits: Annotated[
        Real,
        Variable(
            _POLICY,
            "bit",
            "gain over the fixed setup that training picked",
            table="policies",
            optional=True,
        ),
    ]
    share: Annotated[
        Real,
        Variable(
            ("policy", "setup", "snr_db"),
            "1",
            "share of the regions on each setup",
            table="policy_shares",
        ),
    ]


@attrs.frozen(kw_only=True, eq=False)
class PolicyFacts(Record):
    """What a reader must know to judge the scores."""

    sees: Annotated[Integers, Variable(("policy",), "1", "what it may know", _ZERO, pooled=True)]
    switching_delay: Annotated[
        Real, Variable((), "1", "regions between measuring and acting", pooled=True)
    ]


@attrs.frozen(kw_only=True, eq=False)
class Trained(Record):
    """What the training drives gave."""

    trained_setup: Annotated[
        Real, Variable(("snr_db",), "1", "the best fixed setup in training", TEXT, pooled=True)
    ]
    tuned_values: Annotated[
        Real, Variable(_POLICY, "1", "the options that tuning chose", TEXT, pooled=True)
    ]
    fitted_policy: Annotated[
        Real, Variable(_POLICY, "1", "the policy as it was scored, in YAML", TEXT, pooled=True)
    ]


@attrs.frozen(kw_only=True, eq=False)
class Trace(Record):
    """The SNR trace of a switching study."""

    trace_snr_db: Annotated[Real, Variable(_REGION, "dB", "SNR of the trace")]
    trace_mi_bits: Annotated[
        Real, Variable(_MI[:-1], "bit", "mutual information along the SNR trace")
    ]


@attrs.frozen(kw_only=True, eq=False)
class RouteResults(Record):
    """One point and replicate."""

    layout: RouteLayout
    analysis: Analysis
    measurement: Measurement
    agreement: Agreement | None


@attrs.frozen(kw_only=True, eq=False)
class RouteCrossings(Record):
    """Where the route's mean curves cross."""

    route_outcome: Annotated[
        Integers,
        Variable(
            _ROUTE_CROSSING,
            "1",
            "kind of crossing of the route's means",
            _ZERO,
            "route_crossings",
            "outcome",
            pooled=True,
        ),
    ]
    route_crossing_db: Annotated[
        Real,
        Variable(
            _ROUTE_CROSSING,
            "dB",
            "SNR at which the route's mean curves cross",
            table="route_crossings",
            column="snr_db",
            pooled=True,
        ),
    ]
    route_low_db: Annotated[
        Real,
        Variable(
            _ROUTE_CROSSING,
            "dB",
            "lower end of its 95% interval",
            table="route_crossings",
            column="low_db",
            pooled=True,
        ),
    ]
    route_high_db: Annotated[
        Real,
        Variable(
            _ROUTE_CROSSING,
            "dB",
            "upper end of its 95% interval",
            table="route_crossings",
            column="high_db",
            pooled=True,
        ),
    ]


@attrs.frozen(kw_only=True, eq=False)
class SharedScale(Record):
    """What `per-setup` normalization hides."""

    removed_gain_db: Annotated[
        Real, Variable(("setup",), "dB", "mean gain that the normalization removed", pooled=True)
    ]
    shared_scale_bits: Annotated[
        Real,
        Variable(
            _ROUTE_MEAN, "bit", "the route's mean objective with that gain put back", pooled=True
        ),
    ]
    scale_matters: Annotated[
        Flags,
        Variable(("snr_db",), "1", "1 if that changes the winner or its lead", _ZERO, pooled=True),
    ]


@attrs.frozen(kw_only=True, eq=False)
class PooledResults(Record):
    """One point, over all its replicates."""

    route_margin_bits: Annotated[
        Real,
        Variable(
            _ROUTE_MEAN, "bit", "half the 95% interval of the best setup's mean lead", pooled=True
        ),
    ]
    crossings: RouteCrossings | None
    shared_scale: SharedScale | None


VARIABLES: dict[str, Variable] = {
    name: declared
    for record in (RouteResults, PolicyScores, PolicyFacts, Trained, Trace, PooledResults)
    for name, declared in record.declared().items()
    if declared.stored
} | {
    TRACE + name: v._replace(
        dims=v.dims[:-1], long_name=f"{v.long_name}, along the trace", table=None
    )
    for name, v in (PolicyScores.declared() | Trained.declared()).items()
}
"""Those of `results.nc`."""

COORDINATE_UNITS = {"snr_db": "dB"}
