"""What a radio model's solvers hand back, and which of two answers is the better."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from apportion.base.arrays import Bools, Floats, Ints
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.plan import Plan, allocation_of

RateEquations = Callable[[Network, Allocation], tuple[Floats, Bools]]


@dataclass(frozen=True)
class Outcome:
    """A solve's answer. A bound that it leaves out becomes the radio model's trivial bound."""

    allocation: Allocation
    bound: int | None = None
    weight_bound: float | None = None
    stop_reason: str = "completed"
    history: tuple[tuple[int, float], ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    current_served: int | None = None

    @classmethod
    def of(cls, plan: Plan, bound: int | None = None) -> "Outcome":
        """A plan's decisions and how its search went, to be evaluated anew."""
        return cls(allocation_of(plan), bound, None, plan.stop_reason, plan.history, plan.details)


class Decision(NamedTuple):
    """An allocation that serves everyone; or else devices that conflict, and if that is proven."""

    allocation: Allocation | None = None
    devices: tuple[int, ...] = ()
    proven: bool = False

    @classmethod
    def conflict(cls, devices: Ints) -> "Decision":
        """These are proven not to fit together."""
        return cls(devices=tuple(sorted(devices.tolist())), proven=True)

    @property
    def is_final(self) -> bool:
        """Whether the question is answered."""
        return self.allocation is not None or self.proven


def better(
    network: Network,
    objective: str,
    rates: RateEquations,
    first: Outcome,
    second: Outcome,
    headroom: Callable[[Network, Allocation, Bools], float] | None = None,
) -> Outcome:
    """The better allocation of the two, with the first's bounds. The first wins a tie."""

    def merit(outcome: Outcome) -> tuple[float, ...]:
        rate, served = rates(network, outcome.allocation)
        if objective == "throughput":
            return (rate.sum(),)
        weight = float(f"{network.weight[served].sum():.11e}")  # Equal but for rounding is equal.
        if objective == "served-then-headroom" and headroom is not None:
            return weight, served.sum(), headroom(network, outcome.allocation, served)
        return weight, served.sum() if objective == "served" else rate.sum()

    stop_reason = (first if second.stop_reason == "completed" else second).stop_reason
    best = max(first, second, key=merit)
    return replace(first, allocation=best.allocation, stop_reason=stop_reason)
