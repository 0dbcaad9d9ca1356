"""One re-plan: from the last plan to a verified plan for the network as it is now."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from apportion.base import validation
from apportion.base.errors import RequiredConflict
from apportion.base.text import listing
from apportion.controller import channels
from apportion.evaluation import make_plan
from apportion.model import defaults
from apportion.model.matching import match_plan
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan
from apportion.radio_models import model_of
from apportion.solving import solve
from apportion.verification import verify

_MOST_BOOST = 20  # A search from a plan then does about as much work as one from nothing.
# Channels are reviewed when this share of the devices has changed, or an AP has. It takes a whole
# solve, and fewer moves seldom make other channels better.
_REVIEW_CHURN = 0.25


@dataclass(frozen=True)
class Result:
    """A verified plan, and what went wrong on the way to it, if anything did.

    `network` is the one planned, less the requirement on each of the `unmet_required` devices.
    """

    network: Network
    plan: Plan
    problem: str | None = None
    unmet_required: tuple[str, ...] = ()
    cause: Exception | None = None


@dataclass(frozen=True)
class Planner:
    """How to search: keywords of `solve`, and a factor on the effort of a search from a plan.

    Under a radio, only a re-plan that `reviews` may change channels, for a share of `channel_gain`.
    """

    method: str = defaults.METHOD
    objective: str | None = None
    time_limit: float | None = None
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    warm_boost: float = 1.0
    channel_gain: float = defaults.CHANNEL_GAIN
    reviews: bool = False

    def objective_for(self, network: Network) -> str:
        """The stated objective, or else the default of the network's radio model."""
        objectives = model_of(network).objectives
        return validation.choice("--objective", self.objective or objectives[0], objectives)

    def check(self) -> None:
        """Refuse settings that would fail every solve. Only the engine knows its options."""
        validation.choice("--method", self.method, defaults.ENGINE_METHODS)
        validation.number("--channel-gain", self.channel_gain)
        if self.options:
            nothing, plain = Network(np.zeros((0, 0))), replace(self, objective=None)
            checker = self if self.objective in model_of(nothing).objectives else plain
            checker._search(nothing, checker._solve(nothing, None), self.options)

    def suited_to(self, revision: int, churn: float, unreviewed: float = 0.0) -> Self:
        """The planner for a revision at which this share of the network has changed.

        A short search mends a small change, but would leave a new AP unused. Another seed makes
        each search try other moves than the last. `unreviewed` is the share that has changed
        since channels were last reviewed.
        """
        boost = 1 + (_MOST_BOOST - 1) * min(churn, 1.0)
        return replace(
            self, seed=self.seed + revision, warm_boost=boost, reviews=unreviewed >= _REVIEW_CHURN
        )

    def replan(self, network: Network, last: Plan | None) -> Result:
        """Plan `network`, staying close to `last`. A failed solve gives a plan too."""
        try:
            try:
                return _verified(Result(network, self._solve(network, last)))
            except RequiredConflict as conflict:
                return _verified(self._relaxing_required(conflict, network, last))
        except Exception as error:
            problem = (
                f"the solve failed ({type(error).__name__}: {error}), "
                "so the plan is what still holds of the last one"
            )
            result = self._result(network, _carried_over(network, last), problem)
            return _verified(replace(result, cause=error))

    def _solve(self, network: Network, last: Plan | None) -> Plan:
        if not network.num_devices:
            idle = _carried_over(network, last).allocation
            return make_plan(network, Outcome(idle), self.method, self.objective_for(network))
        sets_channels = "channels" in model_of(network).offers
        return (self._keeping_channels if sets_channels else self._warm_start)(network, last)

    def _keeping_channels(self, network: Network, last: Plan | None) -> Plan:
        """Plan on the channels that the APs have, and only on others if those gain enough."""
        home = channels.home_channels(network, last)
        try:
            plan = self._warm_start(channels.kept_on(network, home), last)
        except RequiredConflict:
            plan = self._warm_start(network, last)
        else:
            search = partial(self._search, start=None, options=self.options)
            if self.reviews and (
                better := channels.better_channels(network, plan, self.channel_gain, search)
            ):
                thorough = replace(self, warm_boost=_MOST_BOOST)
                again = thorough._warm_start(channels.kept_on(network, better), last)
                plan = max(plan, again, key=lambda one: one.served_weight)
        assert plan.ap_channel is not None
        moved = [c not in (None, new) for c, new in zip(home, plan.ap_channel, strict=True)]
        details = {**plan.details, "channel_changes": int((moved & (plan.ap_power_w > 0)).sum())}
        outcome = replace(Outcome.of(plan), details=details)
        return make_plan(network, outcome, self.method, plan.objective)

    def _warm_start(self, network: Network, last: Plan | None) -> Plan:
        if last is None or not last.num_served:
            return self._search(network, None, self.options)
        effort = self.options.get("effort", 1) * self.warm_boost
        return self._search(network, last, {**self.options, "effort": effort})

    def _search(self, network: Network, start: Plan | None, options: Mapping[str, Any]) -> Plan:
        return solve(
            network,
            method=self.method,
            objective=self.objective,
            time_limit=self.time_limit,
            seed=self.seed,
            start=start,
            stable=start is not None,
            options=options,
        )

    def _relaxing_required(
        self, conflict: RequiredConflict, network: Network, last: Plan | None
    ) -> Result:
        """Serve as many required devices as fit: each outweighs all the others together."""
        share = network.weight / (network.weight.max() or 1.0)
        weight = share + network.required * (share.sum() + 1)
        plan = self._solve(network.replace(required=False, weight=weight), last)
        result = self._result(network, Outcome.of(plan, plan.bound), None)
        if not result.unmet_required:
            return result
        names = listing([network.device_names[n] for n in conflict.devices])
        if not conflict.proven:
            cause = "no way was found to serve all the required devices"
        elif len(conflict.devices) == 1:
            cause = f"the required device {names} cannot be served, even alone"
        else:
            cause = f"the required devices {f'({names}) ' if names else ''}cannot all be served"
        problem = (
            f"{cause}, so the plan leaves out {listing(result.unmet_required)}; "
            "lower a demand, or require fewer"
        )
        return replace(result, problem=problem)

    def _result(self, network: Network, outcome: Outcome, problem: str | None) -> Result:
        """Evaluate an outcome, and stop requiring the devices that it leaves out."""
        plan = make_plan(network, outcome, self.method, self.objective_for(network))
        unmet = network.required & ~plan.served
        if unmet.any():
            plan = replace(plan, status="feasible")
        names = tuple(network.device_names[n] for n in np.flatnonzero(unmet))
        return Result(network.replace(required=network.required & ~unmet), plan, problem, names)


def _verified(result: Result) -> Result:
    verdict = verify(result.network, result.plan)
    if not verdict:
        raise RuntimeError(f"the plan is not valid: {verdict.problems[0]}")
    return result


def _carried_over(network: Network, last: Plan | None) -> Outcome:
    """The links of `last` that still serve their device. It needs no solver."""
    allocation, was_served = None, np.zeros((), bool)
    if last is not None:
        start = match_plan(network, last)
        allocation, was_served = start.allocation, start.served
    model = model_of(network)
    allocation = model.salvage(network, allocation)
    dropped = int(np.count_nonzero(was_served & ~model.rates(network, allocation)[1]))
    return Outcome(allocation, stop_reason="failed", details={"dropped": dropped, "handovers": 0})
