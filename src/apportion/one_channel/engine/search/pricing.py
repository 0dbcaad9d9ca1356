"""A Lagrangian heuristic for many devices an AP: search over the totals, and pack by prices."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.one_channel.engine.search.lagrangian import Relaxation, pack, solve_subproblems
from apportion.one_channel.engine.search.packing import Solution, solution_of
from apportion.one_channel.engine.search.workspace import Search


class PricingParams(NamedTuple):
    """How prices and totals move. Steps are on logarithms.

    Attributes:
        part_cells: gains in one part: enough to be worth handing to a thread.
        most_parts: more would only add sums to merge.
        first_smoothing: links within this share of the cheapest split a device, which keeps prices
            from oscillating on ties.
        last_smoothing: small enough that the packing is close to the soft choice.
        damping: of the Newton step on a price, since neighbours' prices move at the same time.
        longest_step: on a price. The slope holds only over a few times the smoothing.
        total_damping: of the step on a total. It is below `damping`, so that prices keep up.
        least_total: an AP at this total is as good as off, but can still come back.
        least_price: likewise for the price of an AP with room to spare.
        dearest_link: links that cost up to this many times their value may fill what room is left.
    """

    part_cells: int = 1 << 18
    most_parts: int = 32
    first_smoothing: float = 0.08
    last_smoothing: float = 0.01
    damping: float = 0.7
    longest_step: float = 0.3
    total_damping: float = 0.4
    least_total: float = 1e-12
    least_price: float = 1e-3
    dearest_link: float = 2.0


PARAMS = PricingParams()


class LagrangianHeuristic:
    """Work space for runs from several starting totals."""

    def __init__(self, search: Search, pool: ThreadPoolExecutor, threads: int) -> None:
        self.search = search
        self.pool = pool
        num_aps, num_links = search.num_aps, len(search.links.ap)
        parts = min(PARAMS.most_parts, -(-search.links.snr.size // PARAMS.part_cells))
        self.relaxation = Relaxation(
            total=np.ones(num_aps),
            unit_price=np.ones(num_aps),
            power=np.empty(num_links),
            priced_cost=np.empty(num_links),
            sums=np.zeros((parts, 4, num_aps)),
        )
        threads = min(threads, parts)
        self.cuts = [parts * i // threads for i in range(threads + 1)]

    def run(self, total: Floats, first_price: float, rounds: int) -> Solution:
        """Move totals and prices toward balance while choices sharpen, then pack.

        The solution is also offered to the search, even where the time limit or Ctrl-C cuts the
        rounds short.
        """
        search, relaxation = self.search, self.relaxation
        total = np.maximum(total / total.max(), PARAMS.least_total)
        price, complete = np.full(len(total), first_price), False
        try:
            for done, smoothing in enumerate(
                np.geomspace(PARAMS.first_smoothing, PARAMS.last_smoothing, rounds).tolist()
            ):
                complete = False
                relaxation.total[:], relaxation.unit_price[:] = total, price / total
                self._solve_subproblems(smoothing)
                complete = True
                search.clock.report(f"pricing the APs: round {done + 1} of {rounds}")
                search.clock.check()
                total = _adjust(relaxation, price, smoothing)
        except BaseException:
            if not complete:
                self._solve_subproblems(PARAMS.last_smoothing)
            search.offer(self._pack())
            raise
        solution = self._pack()
        search.offer(solution)
        return solution

    def _solve_subproblems(self, smoothing: float) -> None:
        links, relaxation, cuts = self.search.links, self.relaxation, self.cuts
        others = [
            self.pool.submit(solve_subproblems, links, relaxation, smoothing, first, last)
            for first, last in pairwise(cuts[1:])
        ]
        try:
            solve_subproblems(links, relaxation, smoothing, 0, cuts[1])
        finally:
            for future in others:
                future.result()

    def _pack(self) -> Solution:
        links, relaxation = self.search.links, self.relaxation
        affordable = np.flatnonzero(relaxation.priced_cost < PARAMS.dearest_link)
        order = affordable[np.argsort(relaxation.priced_cost[affordable], kind="stable")]
        link = np.full(self.search.num_devices, -1)
        pack(links, relaxation, order, relaxation.total.copy(), link)
        return solution_of(links, link, relaxation.total.copy())


def _adjust(relaxation: Relaxation, price: Floats, smoothing: float) -> Floats:
    """Raise the prices of overfull APs by a damped Newton step, and return better totals.

    A total is right where the capacity that it buys its own AP is worth the priced interference
    that it causes. Its step shrinks with the smoothing, or the prices could not keep up.
    """
    need, own, harm, slope = relaxation.sums.sum(axis=0)
    total, unit_price = relaxation.total, relaxation.unit_price
    newton = PARAMS.damping * (need - total) / (slope + total)
    price *= np.exp(np.clip(newton, -PARAMS.longest_step, PARAMS.longest_step))
    np.maximum(price, PARAMS.least_price, out=price)
    worth = unit_price * np.maximum(need - own * total, 0) + 1e-9
    damage = total * np.maximum(harm - unit_price * own, 0) + 1e-9
    total = total * np.exp(
        np.clip(PARAMS.total_damping * np.log(worth / damage), -2 * smoothing, 2 * smoothing)
    )
    total *= min(max(1 / total.max(), 1.0), 1.2)  # More power all round only weakens the noise.
    clipped: Floats = np.clip(total, PARAMS.least_total, 1.0)
    return clipped
