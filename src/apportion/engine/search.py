"""What the stages of one solve share: the links, the work space and the best record so far."""

from collections.abc import Iterator

import numpy as np

from apportion.base.arrays import Ints
from apportion.base.clock import Clock
from apportion.engine.links import Links, links_to
from apportion.engine.moves import new_mover
from apportion.engine.packing import (
    VALUE_TOLERANCE,
    Packing,
    Record,
    choice_of,
    insert_in_order,
    packing_of,
    record_of,
)
from apportion.engine.regions import REGION_APS, new_region
from apportion.engine.totals import TOTAL, heard, responses

# Multiplications in one burst: a few hundredths of a second. Limits are checked between bursts.
_BURST = 6e7
_LEAST_WIDTH = 100  # Shorter inner products take about as long as this one.


class Search:
    """`best` is valid at every moment, so a time limit or Ctrl-C may end any stage."""

    def __init__(self, links: Links, seed: int, clock: Clock, region_aps: int = REGION_APS) -> None:
        self.links = links
        self.clock = clock
        self.num_devices, self.num_aps = len(links.snr), len(links.ap_start) - 1
        self.region = new_region(links, region_aps)
        self.mover = new_mover(seed)
        self.best = self.empty()
        self.hurried = False

    def empty(self) -> Record:
        """The record that serves nobody."""
        return record_of(self.links, np.full(self.num_devices, -1), np.zeros(self.num_aps))

    def load(self, record: Record) -> Packing | None:
        """A record's state, free of the drift of updates. None if only drift made it feasible."""
        response = responses(self.links.snr, choice_of(self.links, record), self.clock)
        return None if response is None else packing_of(self.links, record, response)

    def association(self, record: Record) -> Ints:
        """(devices,) the AP of each device in a record, or -1."""
        return choice_of(self.links, record).ap

    def record(self, packing: Packing) -> Record:
        """The record of a packing."""
        return record_of(self.links, packing.link.copy(), packing.response[TOTAL].copy())

    def offer(self, record: Record) -> bool:
        """Keep a record if it serves more than the best. Return whether it did."""
        better = bool(record.score[0] > self.best.score[0] * (1 + VALUE_TOLERANCE))
        if better:
            self.best = record
        return better

    def adopt(self, ap: Ints) -> Record:
        """As much of an association as fits; devices that need most for their value go first."""
        links, link = self.links, links_to(self.links, ap)
        wanted = np.flatnonzero(link >= 0)
        received = links.snr.sum(axis=1)[wanted] + links.floor[link[wanted]]
        price = links.cost[link[wanted]] * received / links.value[link[wanted]]
        order = wanted[np.argsort(price, kind="stable")]
        dropped = 0
        while True:
            kept = link.copy()
            kept[order[len(order) - dropped :]] = -1
            packing = self.load(record_of(links, kept, self.best.total))
            if packing is not None:
                self.insert(packing, link[order[len(order) - dropped :]])
                return self.record(packing)
            dropped = min(len(order), 4 * dropped + 1 + len(order) // 256)

    def insert(self, packing: Packing, order: Ints) -> None:
        """Add each link of `order` that fits."""
        rows, most = np.arange(self.num_aps), max(1, int(_BURST / self.num_aps**2))
        while len(order):
            chunk = order[: int(self.burst)]
            order = order[insert_in_order(self.links, packing, rows, chunk, most) :]
            if len(order):
                self.clock.check()

    def fill_up(self) -> None:
        """Add to the best record every link that still fits."""
        packing = self.load(self.best)
        if packing is not None:
            links = self.links
            open_ = np.flatnonzero((packing.link[links.device] < 0) & np.isfinite(links.cost))
            received = heard(links.snr, packing.response[TOTAL])[links.device[open_]]
            price = links.cost[open_] * (received + links.floor[open_]) / links.value[open_]
            self.insert(packing, open_[np.argsort(price, kind="stable")])
            self.offer(self.record(packing))

    @property
    def burst(self) -> float:
        """The work of one burst."""
        return _BURST / max(self.num_aps, _LEAST_WIDTH)

    def bursts(self, work: float) -> Iterator[tuple[float, float]]:
        """Restart the count of work. Yield where each burst ends, and the share done before it.

        If time runs out faster than the work, the count is pushed on to match, so that annealing
        still cools before the limit. `hurried` then says so.
        """
        done, time = self.mover.work, self.clock.remaining
        done[0] = 0.0
        while done[0] < work:
            yield min(work, float(done[0]) + self.burst), float(done[0] / work)
            self.clock.check()
            spent = (1 - self.clock.remaining / time) / 0.85 if 0 < time < np.inf else 0.0
            if done[0] < work and spent > max(0.1, done[0] / work):
                done[0], self.hurried = spent * work, True


def duplicate(record: Record) -> Record:
    """A record that a kernel may write to."""
    return Record._make(array.copy() for array in record)
