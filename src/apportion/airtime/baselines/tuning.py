"""The baselines' rules for channels and powers."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.equations import settings
from apportion.airtime.equations.ap_gain import gain_between_aps
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import level_w, radio_of
from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.model import defaults
from apportion.model.network import Network


class TuningParams(NamedTuple):
    """The constants of the rules.

    Attributes:
        passes: random orders of the greedy colouring, of which the best is kept.
        scan_dbm: a scan finds a neighbour from here up, unless the radio has a sensitivity. It is
            the least that 802.11 asks of a receiver.
        target_dbm: the level at which OpenWiFi's RRM wants an AP to reach its weakest neighbour.
    """

    passes: int = 100
    scan_dbm: float = -82.0
    target_dbm: float = -70.0


PARAMS = TuningParams()


def greedy_channels(network: Network, rng: np.random.Generator) -> Ints:
    """Each AP in turn takes the channel with the least power to and from the APs already on it."""
    arrives_w = gain_between_aps(network) * settings.full_power_w(network)[:, None]
    coupling_w, passes = arrives_w + arrives_w.T, np.arange(PARAMS.passes)
    found_w = _num_neighbours(network) * level_w(PARAMS.scan_dbm)
    barred = np.where(settings.open_channels(network), found_w, np.inf)
    cost_w = np.tile(barred.T, (len(passes), 1, 1))  # (passes, channels, aps)
    channel, total_w = np.zeros((len(passes), network.num_aps), np.int64), np.zeros(len(passes))
    for k in rng.permuted(channel + np.arange(network.num_aps), axis=1).T:
        chosen = channel[passes, k] = cost_w[passes, :, k].argmin(axis=1)
        total_w += cost_w[passes, chosen, k]
        cost_w[passes, chosen] += coupling_w[k]
    best: Ints = channel[total_w.argmin()]
    return best


def least_used_channels(network: Network, rng: np.random.Generator) -> Ints:
    """Each AP in turn takes a free channel, or else the one with the fewest neighbours.

    A foreign AP, which is one that may serve nobody, counts double. Those with no choice go first.
    """
    may_use, found = settings.open_channels(network), _found_by_scan(network)
    foreign = False if network.allowed is None else ~network.allowed.any(axis=1)
    counts, channel = found * (1 + np.atleast_1d(foreign))[:, None], np.full(network.num_aps, -1)
    next_door = 2 * _num_neighbours(network)
    for k in np.argsort(may_use.sum(axis=1) > 1, kind="stable"):
        use = np.bincount(channel + 1, counts[:, k], may_use.shape[1] + 1)[1:]
        use = np.where(may_use[k], use + next_door[k], np.inf)
        channel[k] = rng.choice(np.flatnonzero(use == use.min()))
    return channel


def neighbourly_power_w(network: Network) -> Floats:
    """The least setting at which the weakest neighbour that hears an AP does so at the target.

    An AP that nobody hears stays at full power. So that the plan is valid, none goes so low that
    a device loses the coverage that the radio asks for.
    """
    radio = radio_of(network)
    full_w = settings.full_power_w(network)
    found = _found_by_scan(network)
    weakest = gain_between_aps(network).min(axis=1, where=found, initial=np.inf)
    wanted_w = np.where(found.any(axis=1), units.dbm_to_w(PARAMS.target_dbm) / weakest, np.inf)
    covered = np.flatnonzero(settings.must_be_covered(network))
    if len(covered):
        home = (network.gain[:, covered] * full_w[:, None]).argmax(axis=0)
        np.maximum.at(
            wanted_w, home, units.dbm_to_w(radio.coverage_dbm or 0) / network.gain[home, covered]
        )
    if radio.power_steps_db is not None:
        levels_w = settings.power_levels_w(network)
        wanted_w = levels_w.min(
            axis=1, where=levels_w >= wanted_w[:, None] * (1 - 1e-12), initial=np.inf
        )
    return np.where(settings.pinned(network), full_w, np.minimum(wanted_w, full_w))


def _num_neighbours(network: Network) -> Floats:
    """(aps, channels) other people's radios, counted by their airtime."""
    return channels_of(network).background / defaults.NEIGHBOUR_AIRTIME


def _found_by_scan(network: Network) -> Bools:
    """(aps, aps) whether the column's scan finds the row, at full power."""
    least_w = level_w(radio_of(network).sensitivity_dbm, level_w(PARAMS.scan_dbm))
    return gain_between_aps(network) * settings.full_power_w(network)[:, None] >= least_w
