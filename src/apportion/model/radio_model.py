"""The interface to a radio model: all that the rest of the package may ask of one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.clock import Clock
from apportion.model.allocation import Allocation
from apportion.model.explanation import Explanation
from apportion.model.network import Network
from apportion.model.outcome import Decision, Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request


class RadioModel(ABC):
    """How APs share the air. A model holds no state, and imports Numba only when it must."""

    # Judging. No solver searches with this code.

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

    # Solving.

    @abstractmethod
    def solve(self, network: Network, request: Request, given: Allocation | None = None) -> Outcome:
        """Run `request.method`. The engine does no worse than a valid allocation that is `given`.

        Raises `InputError` for a request that it cannot honour, and `RequiredConflict`.
        """

    @abstractmethod
    def serve_everyone(self, network: Network, request: Request) -> Decision:
        """Decide whether all devices can be served at once."""

    @abstractmethod
    def salvage(self, network: Network, allocation: Allocation) -> Allocation:
        """The valid part of an allocation that was made for an earlier state. Needs no solver."""

    # Questions about a valid plan.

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
