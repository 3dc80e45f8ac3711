"""The paper's idea, for a radio that can measure only what it is connected to."""

import math
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.policies._lead_model import LeadModel, inputs_of
from dpmimo_sim._components.policies.reactive import ReactivePolicy
from dpmimo_sim._domain import limits
from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Policy
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._domain.policies.training import LearningPolicy, Training
from dpmimo_sim._maths.arrays import Real

# The widest comes first, and wins a tie.
_MARGIN_SHARES = (0.16, 0.08, 0.05, 0.035, 0.02, 0.01, 0.0)
# A smaller gain on a few training drives is mostly chance, and turns into a loss on others.
_LEAST_GAIN_SHARE = 0.003


@attrs.frozen(kw_only=True)
class Rule:
    """What training finds."""

    start: Annotated[str, Option("the setup to begin on")]
    margin_share: Annotated[
        float, Option("the lead that a switch needs, as a share of the MI", minimum=0)
    ] = 0.0
    models: Annotated[
        dict[str, LeadModel], Option("by connected setup; on a setup without one, it stays")
    ] = attrs.Factory(dict)


@attrs.frozen(kw_only=True)
class Inferring(ReactivePolicy, LearningPolicy):
    """Sees only the connected setup, and predicts the others' lead from its K, MI and SNR."""

    kind: ClassVar[str] = "inferring"
    connected_only: ClassVar[bool] = True

    rule: Annotated[
        Rule | None, Option("from an earlier run's fitted_policies.yaml, in place of training")
    ] = None

    def needs_training(self) -> bool:
        return self.rule is None

    def check(self, setups: dict[str, Setup], estimators: tuple[str, ...]) -> None:
        if (rule := self.rule) is not None:
            others = (name for model in rule.models.values() for name in model.leads)
            if unknown := sorted({rule.start, *rule.models, *others} - setups.keys()):
                raise InputError(
                    f'it was fitted with a setup "{unknown[0]}", and the setups are '
                    f"{' '.join(setups)}; name them as in training, or train again",
                    ("rule",),
                )

    def fit(self, training: Training) -> Policy:
        """Where no margin clearly gains, the rule stays on the best fixed setup."""
        if self.rule is not None:
            return self
        models, start = self._models(training), training.best_fixed
        rules = [Rule(start=start, margin_share=share, models=models) for share in _MARGIN_SHARES]
        staying, *moving = (attrs.evolve(self, rule=rule) for rule in (Rule(start=start), *rules))
        best, fixed_bits = max(moving, key=training.score), training.score(staying)
        gains = training.score(best) - fixed_bits > _LEAST_GAIN_SHARE * abs(fixed_bits)
        return best if gains else staying

    def _models(self, training: Training) -> dict[str, LeadModel]:
        """Each region's measurements are paired with the reward of the region that they decide."""
        inputs, rewards = [], []
        for drive, earned in zip(training.drives, training.pay, strict=True):
            decided = drive.regions.searchsorted(drive.regions + min(drive.delay, limits.REGIONS))
            inside = decided < len(earned)
            each = np.vectorize(inputs_of, otypes=[float] * 3)(*self._measured(drive))
            inputs.append(np.stack(each, axis=-1)[inside])
            rewards.append(earned[decided[inside]])
        x, y, setups = np.concatenate(inputs), np.concatenate(rewards), training.drives[0].setups
        known = np.isfinite(x).all(axis=(1, 2)) & np.isfinite(y).all(axis=1)
        x, y = x[known], y[known]
        return {
            own: LeadModel.fitted(
                x[:, i], {name: y[:, j] - y[:, i] for j, name in enumerate(setups) if j != i}
            )
            for i, own in enumerate(setups if len(x) else ())
        }

    def _measured(self, history: History) -> tuple[Real, Real, Real]:
        return history.k_factor(), history.mi(self.evaluator), history.received_snr_db()

    def start(self, history: History) -> str:
        return history.setups[0] if self.rule is None else self.rule.start

    def _prefer(self, history: History) -> str:
        current = history.current or self.start(history)
        if self.rule is None or current not in self.rule.models:
            return current
        latest = (rows[-self.smoothing :].tolist() for rows in self._measured(history))
        predicted: list[dict[str, float]] = []
        for ks, mis, snrs in zip(*latest, strict=True):
            for name, k, mi, snr in zip(history.setups, ks, mis, snrs, strict=True):
                if not math.isnan(mi) and name in self.rule.models:
                    leads = self.rule.models[name].predict(inputs_of(k, mi, snr))
                    predicted.append({name: mi} | {s: mi + lead for s, lead in leads.items()})
        bits = {
            name: sum(row[name] for row in predicted) / len(predicted)
            for name in history.setups
            if predicted and all(name in row for row in predicted)
        }
        if current not in bits:
            return current
        best = max(bits, key=bits.__getitem__)
        margin = self.margin_bits + self.rule.margin_share * abs(bits[current])
        return best if bits[best] > bits[current] + margin else current
