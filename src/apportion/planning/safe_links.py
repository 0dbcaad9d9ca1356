"""What a link needs in order to miss its demand no more often than a stated chance.

Let X be other APs' power and noise over the link's own gain, which is random. A device's siblings
fade with its own signal, so with b = 1 - 2^-demand it meets the chance exactly when

    power >= b * (its AP's total + the (1 - chance) quantile of X).

Near given totals, that is also what a link needs in a network with no uncertainty and a weaker
serving gain. The engine can search such a stand-in, and the draws then judge its answer.
"""

import math

import numpy as np
from scipy.special import bdtr

from apportion.base import units
from apportion.base.arrays import Floats, frozen
from apportion.base.errors import InputError
from apportion.model.links import target_sinr
from apportion.model.network import Network, with_devices
from apportion.planning.draws import draw, mean_gain, num_terms, outside_ratios
from apportion.planning.least_power import AIM, Links, Powered, balance, link_prices, needs_of

# The chance that the draws flatter a given device.
_DOUBT = 1e-3
# Draws are counted by the misses that they should hold. More of them waste less power on doubt.
_FEWEST_MISSES, _MOST_MISSES = 100, 1_500
_CELLS_PER_PASS = 4e7
_MOST_FACTORS = 6e7
# The stand-in's extra caution in each pass of `settle`, as a share of X.
_PADS = (0.002, 0.002, 0.004, 0.004, 0.008, 0.016, 0.03, 0.06, 0.12)


class SafeLinks:
    """A network, a chance of outage, and the draws of its channel that judge that chance."""

    def __init__(self, network: Network, outage: float, shadowing_db: float, seed: int) -> None:
        self.network = network
        count = _num_draws(network, outage)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
        self._draws = draw(network, shadowing_db, count, rng)
        misses = np.arange(math.ceil(count * outage) + 1)
        self._rank = count - int(np.count_nonzero(bdtr(misses, count, outage) <= _DOUBT))
        self._mean_gain = mean_gain(network, shadowing_db)
        self._target = units.rate_to_sinr(network.demand)

    def power_w(self, links: Links, total_w: Floats) -> Floats:
        """(links,) the power that is safe, and also meets the network's own terms, at `total_w`."""
        quantile = np.empty(len(links.devices))
        for part, ratio in outside_ratios(self.network, links, total_w, self._draws):
            ratio.partition(self._rank, axis=1)
            quantile[part] = ratio[:, self._rank]
        with np.errstate(all="ignore"):
            share = 1 / (1 + 1 / (self._target[links.devices] * (1 + AIM)))
            safe_w = share * (total_w[links.ap] + quantile)
            return np.fmax(safe_w, needs_of(self.network, links).power_w(total_w))

    def stand_in(self, links: Links, total_w: Floats, power_w: Floats, pad: float) -> Network:
        """The certain network in which just these links are allowed, and need about `power_w`.

        `power_w` is what they need at `total_w`. The stand-in is more careful by the share `pad`.
        """
        network, (devices, ap) = self.network, links
        columns = np.arange(len(devices))
        cost, _ = link_prices(network, target_sinr(network) * (1 + AIM), devices, ap)
        gain = np.ascontiguousarray(self._mean_gain[:, devices])
        gain[ap, columns] = 0.0
        with np.errstate(all="ignore"):
            share = cost * network.gain[ap, devices]
            ratio = np.maximum(power_w / share - total_w[ap], 1e-12 * total_w[ap])
            own_gain = (total_w @ gain + network.noise_w[devices]) / ratio / (1 + pad)
            margin_db = units.linear_to_db(share / (1 - share) / self._target[devices])
        usable = (own_gain > 0) & (own_gain < 1e30) & (margin_db < 200)
        gain[ap, columns] = np.where(usable, own_gain, 0.0)
        allowed = np.zeros(gain.shape, bool)
        allowed[ap, columns] = usable
        return with_devices(network, devices).replace(
            gain=frozen(gain),
            allowed=frozen(allowed),
            margin_db=np.where(usable, np.maximum(margin_db, 0.0), 0.0),
            csi_error=0.0,
            large_scale_gain=None,
        )

    def settle(self, links: Links, total_w: Floats, spare_w: Floats | None = None) -> Floats | None:
        """(links,) safe powers, searched from `total_w`; None if none were found.

        They are the least such powers, plus as large a share of `spare_w` as the budgets allow.
        """
        budget_w = self.network.max_power_w * (1 - AIM)
        spare_w = np.zeros(len(links.ap)) if spare_w is None else spare_w
        own = Links(np.arange(len(links.ap)), links.ap)
        need_w = self.power_w(links, total_w)
        for pad in _PADS:
            needs = needs_of(self.stand_in(links, total_w, need_w, pad), own)
            if (state := balance(needs, budget_w)) is None:
                return None
            rise_w = np.bincount(links.ap, spare_w, len(budget_w)) @ state.response
            room_w = np.maximum(budget_w - state.total_w, 0.0)
            scale = (room_w[rise_w > room_w] / rise_w[rise_w > room_w]).min(initial=1.0)
            power_w = needs.power_w(state.total_w + scale * rise_w) + scale * spare_w
            total_w = np.bincount(links.ap, power_w, len(budget_w)).astype(np.float64)
            need_w = self.power_w(links, total_w)
            if (power_w >= need_w).all():
                return power_w if (total_w <= self.network.max_power_w).all() else None
        return None

    def pack(self, links: Links, total_w: Floats) -> Powered:
        """The links that safely fit within these totals, and their powers. Required ones lead."""
        network, power_w = self.network, self.power_w(links, total_w)
        worth = network.weight[links.devices] / power_w
        order = np.lexsort((-worth, ~network.required[links.devices]))
        left_w, keep = (total_w * (1 - AIM)).tolist(), np.zeros(len(order), bool)
        for i, ap, need_w in zip(order, links.ap[order], power_w[order], strict=True):
            if need_w <= left_w[ap]:
                left_w[ap] -= need_w
                keep[i] = True
        return Powered(links.take(keep), power_w[keep])


def _num_draws(network: Network, outage: float) -> int:
    rows = num_terms(network) * (network.num_aps + 1)
    most = _MOST_FACTORS / rows
    rarer = min(outage, 1 - outage)
    if _FEWEST_MISSES / rarer > most:
        least = _FEWEST_MISSES / most * 1.05
        raise InputError(
            f"outage is {outage:g}, which takes too many draws of a channel with "
            f"{network.num_aps:,} APs; give a chance from {least:.2g} to {1 - least:.6g}"
        )
    affordable = min(_CELLS_PER_PASS / max(network.num_devices, 1), _MOST_MISSES / rarer, most)
    return math.ceil(max(affordable, _FEWEST_MISSES / rarer))
