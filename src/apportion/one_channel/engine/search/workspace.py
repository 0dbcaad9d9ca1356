"""What the stages of one solve share: the links, the work space and the best solution so far."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock
from apportion.compiled.bursts import Pacer
from apportion.model.task import VALUE_TOLERANCE
from apportion.one_channel.engine.linalg.totals import TOTAL, Choice, received_power, responses
from apportion.one_channel.engine.search.links import LinkTable, in_network, links_to
from apportion.one_channel.engine.search.moves import new_move_state
from apportion.one_channel.engine.search.packing import (
    Packing,
    Solution,
    choice_of,
    insert_in_order,
    packing_of,
    solution_of,
)
from apportion.one_channel.engine.search.regions import REGIONS, new_region


class BurstParams(NamedTuple):
    """How long a kernel runs before the time limit and Ctrl-C are looked at.

    Attributes:
        multiplications: in one burst: a few hundredths of a second.
        least_width: shorter inner products take about as long as one of this length.
    """

    multiplications: float = 6e7
    least_width: int = 100


PARAMS = BurstParams()


class Search:
    """`best` is valid at every moment, so a time limit or Ctrl-C may end any stage."""

    def __init__(
        self, links: LinkTable, seed: int, clock: Clock, region_aps: int = REGIONS.aps
    ) -> None:
        self.links = links
        self.clock = clock
        self.num_devices, self.num_aps = len(links.snr), len(links.ap_start) - 1
        self.region = new_region(links, region_aps)
        self.move = new_move_state(seed)
        self.best = self.empty()
        self.pacer = Pacer()
        self._loaded: tuple[Choice, Floats | None] | None = None  # The last, since each costs K^3.

    def empty(self) -> Solution:
        """The solution that serves nobody."""
        return solution_of(self.links, np.full(self.num_devices, -1), np.zeros(self.num_aps))

    def load(self, solution: Solution) -> Packing | None:
        """A solution's state, free of the drift of updates. None if only drift made it feasible."""
        choice = choice_of(self.links, solution)
        if self._loaded is None or not all(map(np.array_equal, choice, self._loaded[0])):
            response = responses(self.links.snr, choice, self.clock)
            self._loaded = choice._replace(cost=choice.cost.copy()), response
        response = self._loaded[1]
        return None if response is None else packing_of(self.links, solution, response.copy())

    def association(self, solution: Solution) -> Ints:
        """(devices,) the network's AP for each device in a solution, or -1."""
        return in_network(self.links, choice_of(self.links, solution).ap)

    @property
    def neighbours(self) -> Ints:
        """Each AP that has links, and then those near it, by their indices in the network."""
        return in_network(self.links, self.region.neighbours)

    def solution(self, packing: Packing) -> Solution:
        """The solution of a packing."""
        return solution_of(self.links, packing.link.copy(), packing.response[TOTAL].copy())

    def offer(self, solution: Solution) -> None:
        """Keep a solution if it serves more than the best."""
        if solution.score.value > self.best.score.value * (1 + VALUE_TOLERANCE):
            self.best = solution

    def adopt(self, ap: Ints) -> Solution:
        """As much of an association as fits; devices that need most for their value go first."""
        links, link = self.links, links_to(self.links, ap)
        if (packing := self.load(solution_of(links, link, self.best.total))) is not None:
            return self.solution(packing)
        ranked, dropped = self._by_power_over_value(link[link >= 0], links.snr.sum(axis=1)), 0
        while packing is None:
            dropped = min(len(ranked), 4 * dropped + 1 + len(ranked) // 256)
            link[links.device[ranked[len(ranked) - dropped :]]] = -1
            packing = self.load(solution_of(links, link, self.best.total))
        self.insert(packing, ranked[len(ranked) - dropped :])
        return self.solution(packing)

    def insert(self, packing: Packing, order: Ints) -> None:
        """Add each link of `order` that fits."""
        rows, most = np.arange(self.num_aps), max(1, int(PARAMS.multiplications / self.num_aps**2))
        while len(order):
            chunk = order[: int(self.burst)]
            order = order[insert_in_order(self.links, packing, rows, chunk, most) :]
            if len(order):
                self.clock.check()

    def fill_up(self) -> None:
        """Add to the best solution every link that still fits."""
        packing = self.load(self.best)
        if packing is not None:
            links = self.links
            open_ = np.flatnonzero((packing.link[links.device] < 0) & np.isfinite(links.cost))
            received = received_power(links.snr, packing.response[TOTAL])
            self.insert(packing, self._by_power_over_value(open_, received))
            self.offer(self.solution(packing))

    def _by_power_over_value(self, link: Ints, received: Floats) -> Ints:
        """These links, the cheapest first, where devices receive (devices,) `received`."""
        links = self.links
        power = links.cost[link] * (received[links.device[link]] + links.floor[link])
        return link[np.argsort(power / links.value[link], kind="stable")]

    @property
    def burst(self) -> float:
        """The work of one burst."""
        return PARAMS.multiplications / max(self.num_aps, PARAMS.least_width)

    def bursts(self, work: float) -> Iterator[tuple[float, float]]:
        """Where each burst of this much work ends, and the share done before it."""
        return self.pacer.bursts(self.clock, self.move.counts, work, self.burst)
