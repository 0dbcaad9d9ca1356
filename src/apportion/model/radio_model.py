"""The interface to a radio model: all that the rest of the package may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.clock import Clock
from apportion.base.errors import InputError
from apportion.model.air_use import AirUse, Today
from apportion.model.allocation import Allocation
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request


class RadioModel(ABC):
    """How APs share the air. A model holds no state, and imports Numba only when it must.

    Attributes:
        refusal: ends the sentence "this method has no meaning ...".
        methods, objectives: what `solve` takes. The first of each is the default.
    """

    refusal: str
    methods: tuple[str, ...]
    objectives: tuple[str, ...]

    # Evaluation. No solver searches with this code.

    @abstractmethod
    def rates(self, network: Network, allocation: Allocation) -> tuple[Floats, Bools]:
        """(devices,) each rate in bit/s/Hz, and whether the device counts as served."""

    @abstractmethod
    def broken_rules(self, network: Network, allocation: Allocation) -> list[str]:
        """A sentence on each way in which a checked allocation is not a valid plan."""

    @abstractmethod
    def trivial_bound(self, network: Network) -> int:
        """A proven limit on the number served, from about one pass over the gains."""

    @abstractmethod
    def ap_load(self, network: Network, plan: Plan) -> Floats:
        """(aps,) the share of each AP that the demands of its served devices take."""

    def headroom(self, network: Network, allocation: Allocation, served: Bools) -> float | None:
        """The factor by which all served demands could grow, if the model has such a figure."""
        return None

    def assumptions(self, network: Network) -> list[str]:
        """What is taken for granted where the network is silent, for users to be told."""
        return []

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

    # Solving.

    @abstractmethod
    def solve(self, network: Network, request: Request, given: Allocation | None = None) -> Outcome:
        """Run `request.method`. The engine does no worse than a valid allocation that is `given`.

        Raises `InputError` for a request that it cannot honour, and `RequiredConflict`.
        """

    @abstractmethod
    def serve_everyone(self, network: Network, request: Request) -> Decision:
        """Decide whether all devices can be served at once."""

    # Working with a plan.

    @abstractmethod
    def salvage(self, network: Network, allocation: Allocation | None) -> Allocation:
        """The valid part of an allocation for an earlier state, or of none. Needs no solver."""

    @abstractmethod
    def explain(self, network: Network, plan: Plan, devices: Ints) -> Iterator[Explanation]:
        """Why each of these unserved devices is left out."""

    @abstractmethod
    def count_misses(
        self,
        network: Network,
        plan: Plan,
        shadowing_db: float,
        draws: int,
        rng: np.random.Generator,
        clock: Clock,
    ) -> Floats:
        """(devices,) in how many draws of the channel each served device misses its demand."""


def refuse_radio(network: Network, tool: str, reason: str) -> None:
    """Stop a tool that is for the paper's model, with a line on why, and what to do instead."""
    if network.radio is not None:
        raise InputError(f"{tool} is for the paper's one-channel model. Under a radio, {reason}")
