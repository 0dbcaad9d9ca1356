"""The interface to a radio model: all that the rest of the package may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.model.air_use import AirUse, Today
from apportion.model.allocation import Allocation
from apportion.model.explanation import Explanation
from apportion.model.fading import Trial
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request
from apportion.model.wording import Wording


class WarmUp(NamedTuple):
    """A small solve that reaches some kernels: keywords of `generate`, and of `solve`."""

    network: Mapping[str, Any]
    solve: Mapping[str, Any]


class RadioModel(ABC):
    """How APs share the air. A model holds no state, and imports Numba only when it must.

    Attributes:
        where: ends the sentence "this works only ...".
        priority: of the models that accept a network, that with the highest gets it.
        methods, objectives: what `solve` takes. The first of each is the default.
        offers: any of the tools "explain", "stress", "tradeoff", "schedule" and "outage"; and
            "channels", if its plans set a channel and a power for each AP, and share out airtime.
        instead: for a tool that it does not offer, why not, and what to do.
    """

    where: str
    priority = 2
    methods: tuple[str, ...] = ("auto",)
    objectives: tuple[str, ...] = ("served",)
    offers: frozenset[str] = frozenset()
    instead: ClassVar[Mapping[str, str]] = {}
    wording = Wording()

    @abstractmethod
    def accepts(self, network: Network) -> bool:
        """Whether the network is of this model."""

    def require(self, tool: str) -> None:
        """Refuse a tool that it does not offer."""
        if tool not in self.offers:
            remedy = self.instead.get(tool, "leave it out")
            raise InputError(f"{tool} is not offered {self.where}: {remedy}")

    # The verifier's equations. No search uses this code, so a fault in either shows.

    @abstractmethod
    def rates(self, network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
        """(devices,) each rate in bit/s/Hz, and whether the device counts as served."""

    @abstractmethod
    def broken_rules(self, network: Network, allocation: Allocation) -> list[str]:
        """A sentence on each way in which a checked allocation is not a valid plan."""

    def is_own(self, allocation: Allocation) -> bool:
        """Whether an allocation holds the kind of decisions that this model makes."""
        return (allocation.sharing is not None) == ("channels" in self.offers)

    def checked(self, network: Network, allocation: Allocation) -> Allocation:
        """A read-only copy. Raises `InputError` for a wrong shape, range or kind of decision."""
        if not self.is_own(allocation):
            has = "no channels or" if allocation.sharing is None else "channels and"
            raise InputError(f"the plan has {has} airtime, which cannot be {self.where}")
        return allocation.checked(network)

    def headroom(self, network: Network, allocation: Allocation, served: Bools) -> float | None:
        """The factor by which all served demands could grow, if the model has such a figure."""
        return None

    # Search and proof.

    @abstractmethod
    def solve(self, network: Network, request: Request, given: Allocation | None = None) -> Outcome:
        """Run `request.method`. The engine does no worse than a valid allocation that is `given`.

        Raises `InputError` for a request that it cannot honour, and `RequiredConflict`.
        """

    def trivial_bound(self, network: Network) -> int:
        """A proven limit on the number served, for a method that gives none."""
        return network.num_devices

    def serve_everyone(self, network: Network, request: Request) -> Decision:
        """Decide whether all devices can be served at once."""
        outcome, size = self.solve(network, request), network.num_devices
        if self.rates(network, outcome.allocation)[1].all():
            return Decision(outcome.allocation)
        is_proven = outcome.bound is not None and outcome.bound < size
        return Decision(devices=tuple(range(size)), proven=is_proven)

    def warm_ups(self, method: str, objective: str) -> list[WarmUp]:
        """Solves that together reach every kernel that this method may need."""
        return []

    # Working with a plan.

    def salvage(self, network: Network, allocation: Allocation | None) -> Allocation:
        """The valid part of an allocation for an earlier state, or of none. Needs no solver."""
        return Allocation.empty(network.num_devices)

    def explain(self, network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
        """With "explain": why each of these unserved devices is left out."""
        raise NotImplementedError

    def count_misses(self, network: Network, plan: Plan, trial: Trial) -> Floats:
        """With "stress": (devices,) in how many draws of the channel each misses its demand."""
        raise NotImplementedError

    # For summaries and the report.

    def ap_load(self, network: Network, plan: Plan) -> Floats:
        """(aps,) the share of each AP that the demands of its served devices take."""
        return plan.ap_power_w / np.where(network.max_power_w > 0, network.max_power_w, np.inf)

    def assumptions(self, network: Network) -> list[str]:
        """What is taken for granted where the network is silent, for users to be told."""
        return []

    def ap_positions_m(self, network: Network) -> Floats | None:
        """Where to draw the APs."""
        return network.ap_positions_m

    def today(self, network: Network) -> Today | None:
        """The settings that a plan is compared with, if there are any."""
        return None

    def as_it_stands(self, network: Network) -> Network | None:
        """The network with every AP held at today's settings, if all of those are known."""
        return None

    def air_use(self, network: Network, plan: Plan) -> AirUse | None:
        """Where each AP's time goes, if the model has airtime."""
        return None

    def ap_gain(self, network: Network) -> Floats | None:
        """(aps, aps) the gains between APs that the model works with, stated or estimated."""
        return None
