"""What a link needs in order to miss its demand no more often than a stated chance.

Let X be other APs' power and noise over the link's own gain, which is random. A device's siblings
fade with its own signal, so with b = 1 - 2^-demand it meets the chance exactly when

    power >= b * (its AP's total + the (1 - chance) quantile of X).

Near given totals, that is also what a link needs in a network with no uncertainty and a weaker
serving gain. The engine can search such a surrogate, and the draws then evaluate its answer.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from apportion.base import units
from apportion.base.arrays import Floats, frozen
from apportion.base.clock import Clock, now
from apportion.base.errors import InputError
from apportion.model.allocation import sum_by_ap
from apportion.model.fading import mean_gain, num_terms
from apportion.model.network import Network, with_devices
from apportion.one_channel.analysis.assignment import Assignment, Powered, needed_power_w
from apportion.one_channel.analysis.draws import draw, outside_ratios
from apportion.one_channel.engine.linalg.least_power import needed_shares, padded_choice
from apportion.one_channel.engine.linalg.scaling import PADDING
from apportion.one_channel.engine.linalg.totals import TOTAL, responses
from apportion.one_channel.equations.links import link_cost, target_sinr


class SampleParams(NamedTuple):
    """The draws on which a chance constraint is evaluated.

    Attributes:
        significance: the chance that the draws understate a given device's outage.
        fewest_misses: draws are counted by the misses that they should hold. With this many, the
            confidence margin costs about a third of the allowed outage.
        most_misses: and with this many, under a tenth.
        cells_per_pass: devices times draws, so that one pass takes under a second.
        cells_per_second: the same for each second of a time limit, which holds several passes.
        most_factors: random numbers held, which is 480 MB.
        pads: the surrogate's extra margin in each pass of `settle`, as a share of X. It grows until
            the powers hold.
    """

    significance: float = 1e-3
    fewest_misses: int = 100
    most_misses: int = 1_500
    cells_per_pass: float = 4e7
    cells_per_second: float = 1e7
    most_factors: float = 6e7
    pads: tuple[float, ...] = (0.002, 0.002, 0.004, 0.004, 0.008, 0.016, 0.03, 0.06, 0.12)


PARAMS = SampleParams()


class ChanceConstraints:
    """A network, a chance of outage, and the draws of its channel that evaluate that chance.

    Once the time is up, no link is evaluated but the required ones and a first block of the best.
    """

    def __init__(
        self, network: Network, outage: float, shadowing_db: float, seed: int, clock: Clock
    ) -> None:
        self.network, self._clock, self._pass_seconds = network, clock, 0.0
        count = _num_draws(network, outage, clock.time_limit)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(1,)))
        self._draws = draw(network, shadowing_db, count, rng)
        misses = np.arange(math.ceil(count * outage) + 1)
        is_significant = bdtr(misses, count, outage) <= PARAMS.significance
        self._rank = count - int(np.count_nonzero(is_significant))
        self._mean_gain = mean_gain(network, shadowing_db)
        self._target = units.rate_to_sinr(network.demand)

    def power_w(self, links: Assignment, total_w: Floats, share_of_time: float = 1.0) -> Floats:
        """(links,) the power that meets the chance and the network's own terms at `total_w`.

        It is infinite for the links that the time did not allow to evaluate.
        """
        network, clock, started = self.network, self._clock.part(share_of_time), now()
        required, quantile = network.required[links.devices], np.full(len(links.ap), np.inf)
        with np.errstate(all="ignore"):
            certain_w = needed_power_w(network, links, total_w)
            worth = network.weight[links.devices] * total_w[links.ap] / certain_w
        order = np.lexsort((-worth, ~required))
        for part, ratio in outside_ratios(network, links.take(order), total_w, self._draws):
            ratio.partition(self._rank, axis=1)
            quantile[order[part]] = ratio[:, self._rank]
            if clock.expired and part.stop >= required.sum():
                break
        self._pass_seconds = now() - started
        with np.errstate(all="ignore"):
            share = 1 / (1 + 1 / (self._target[links.devices] * (1 + PADDING)))
            power_w: Floats = np.fmax(share * (total_w[links.ap] + quantile), certain_w)
        return power_w

    def has_time_for(self, passes: int) -> bool:
        """Whether so many more passes like the last would end within the limit."""
        return self._clock.remaining > passes * self._pass_seconds

    def surrogate(self, links: Assignment, total_w: Floats, power_w: Floats, pad: float) -> Network:
        """The certain network in which just these links are allowed, and need about `power_w`.

        `power_w` is what they need at `total_w`. The surrogate asks for more by the share `pad`.
        """
        network, (devices, ap) = self.network, links
        columns = np.arange(len(devices))
        cost = link_cost(network, target_sinr(network) * (1 + PADDING), ap, devices)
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

    def settle(
        self, links: Assignment, total_w: Floats, spare_w: Floats | None = None
    ) -> Floats | None:
        """(links,) powers that meet the chance, searched from `total_w`; None if none were found.

        They are the least such powers, plus as much of `spare_w` as the power limits allow.
        """
        num_aps, max_power_w = self.network.num_aps, self.network.max_power_w[links.ap]
        spare = np.zeros(len(links.ap)) if spare_w is None else spare_w / max_power_w
        need_w = self.power_w(links, total_w)
        for pad in PARAMS.pads:
            if not self.has_time_for(1):
                break
            surrogate = self.surrogate(links, total_w, need_w, pad)
            snr, choice = padded_choice(surrogate, np.arange(len(spare)), links.ap, PADDING)
            if (response := responses(snr, choice, power_limits=False)) is None:
                return None
            rise = sum_by_ap(num_aps, links.ap, spare) @ response[:num_aps]
            room = np.maximum(1 - PADDING - response[TOTAL], 0.0)
            scale = (room[rise > room] / rise[rise > room]).min(initial=1.0)
            share = needed_shares(snr, choice, response[TOTAL] + scale * rise) + scale * spare
            power_w: Floats = share * max_power_w
            total_w = sum_by_ap(num_aps, links.ap, power_w)
            need_w = self.power_w(links, total_w)
            if (power_w >= need_w).all():
                return power_w if (total_w <= self.network.max_power_w).all() else None
        return None

    def pack(self, links: Assignment, total_w: Floats, power_w: Floats) -> Powered:
        """The links whose `power_w` at these totals fits within them, required ones first."""
        network = self.network
        worth = network.weight[links.devices] / power_w
        order = np.lexsort((-worth, ~network.required[links.devices]))
        left_w, keep = (total_w * (1 - PADDING)).tolist(), np.zeros(len(order), bool)
        for i, ap, need_w in zip(order, links.ap[order], power_w[order], strict=True):
            if need_w <= left_w[ap]:
                left_w[ap] -= need_w
                keep[i] = True
        return Powered(links.take(keep), power_w[keep])


def _num_draws(network: Network, outage: float, time_limit: float) -> int:
    rows = num_terms(network) * (network.num_aps + 1)
    most = PARAMS.most_factors / rows
    rarer = min(outage, 1 - outage)
    if PARAMS.fewest_misses / rarer > most:
        least = PARAMS.fewest_misses / most * 1.05
        raise InputError(
            f"outage is {outage:g}, which takes too many draws of a channel with "
            f"{network.num_aps:,} APs; give a chance from {least:.2g} to {1 - least:.6g}"
        )
    cells = min(PARAMS.cells_per_pass, PARAMS.cells_per_second * time_limit)
    affordable = min(cells / max(network.num_devices, 1), PARAMS.most_misses / rarer, most)
    return math.ceil(max(affordable, PARAMS.fewest_misses / rarer))
