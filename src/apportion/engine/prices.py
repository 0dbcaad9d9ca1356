"""The price method, for many devices per AP: search over the totals, and let prices pack them."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from apportion.base.arrays import Floats
from apportion.engine.market import Market, bid, pack
from apportion.engine.packing import Record, record_of
from apportion.engine.search import Search

_PART_CELLS = 1 << 18  # Gains in one part: enough to be worth handing to a thread.
_MOST_PARTS = 32
_SOFTNESS = 0.08, 0.01
_LEAST_TOTAL = 1e-12
_LEAST_PRICE = 1e-3


class PriceMethod:
    """Work space for runs from several starting totals."""

    def __init__(self, search: Search, pool: ThreadPoolExecutor, threads: int) -> None:
        self.search = search
        self.pool = pool
        num_aps, num_links = search.num_aps, len(search.links.ap)
        parts = min(_MOST_PARTS, -(-search.links.snr.size // _PART_CELLS))
        self.market = Market(
            total=np.ones(num_aps),
            unit_price=np.ones(num_aps),
            power=np.empty(num_links),
            ask=np.empty(num_links),
            sums=np.zeros((parts, 4, num_aps)),
        )
        threads = min(threads, parts)
        self.cuts = [parts * i // threads for i in range(threads + 1)]

    def run(self, total: Floats, first_price: float, rounds: int) -> Record:
        """Move totals and prices toward balance while choices sharpen, then pack.

        The record is also offered to the search, even where the time limit or Ctrl-C cuts the
        rounds short.
        """
        search, market = self.search, self.market
        total = np.maximum(total / total.max(), _LEAST_TOTAL)
        price, complete = np.full(len(total), first_price), False
        try:
            for done, softness in enumerate(np.geomspace(*_SOFTNESS, rounds).tolist()):
                complete = False
                market.total[:], market.unit_price[:] = total, price / total
                self._bid(softness)
                complete = True
                search.clock.report(f"pricing the APs: round {done + 1} of {rounds}")
                search.clock.check()
                total = _adjust(market, price, softness)
        except BaseException:
            if not complete:
                self._bid(_SOFTNESS[1])
            search.offer(self._pack())
            raise
        record = self._pack()
        search.offer(record)
        return record

    def _bid(self, softness: float) -> None:
        links, market, cuts = self.search.links, self.market, self.cuts
        others = [
            self.pool.submit(bid, links, market, softness, first, last)
            for first, last in pairwise(cuts[1:])
        ]
        try:
            bid(links, market, softness, 0, cuts[1])
        finally:
            for future in others:
                future.result()

    def _pack(self) -> Record:
        links, market = self.search.links, self.market
        affordable = np.flatnonzero(market.ask < 2)
        order = affordable[np.argsort(market.ask[affordable], kind="stable")]
        link = np.full(self.search.num_devices, -1)
        pack(links, market, order, market.total.copy(), link)
        return record_of(links, link, market.total.copy())


def _adjust(market: Market, price: Floats, softness: float) -> Floats:
    """Raise the prices of overfull APs by a damped Newton step, and return better totals.

    A total is right where the capacity that it buys its own AP is worth the priced interference
    that it causes. Its step shrinks with the softness, or the prices could not keep up.
    """
    need, own, harm, slope = market.sums.sum(axis=0)
    total, unit_price = market.total, market.unit_price
    price *= np.exp(np.clip(0.7 * (need - total) / (slope + total), -0.3, 0.3))
    np.maximum(price, _LEAST_PRICE, out=price)
    worth = unit_price * np.maximum(need - own * total, 0) + 1e-9
    damage = total * np.maximum(harm - unit_price * own, 0) + 1e-9
    total = total * np.exp(np.clip(0.4 * np.log(worth / damage), -2 * softness, 2 * softness))
    total *= min(max(1 / total.max(), 1.0), 1.2)  # More power all round only weakens the noise.
    clipped: Floats = np.clip(total, _LEAST_TOTAL, 1.0)
    return clipped
