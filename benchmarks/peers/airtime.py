"""Scheduled radios as mixed-integer programs, for HiGHS through SciPy.

Both programs only propose settings and APs. `served` then counts by the model's own equations.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from apportion import Network, Plan
from apportion.airtime.baselines.association import cheapest_first, strongest_aps
from apportion.airtime.equations import rates
from apportion.airtime.equations.levels import power_factors
from apportion.base import units
from apportion.base.arrays import Floats, Ints
from apportion.model.allocation import TimeSharing

_CANDIDATES = 8  # The APs that a device may join, of the strongest.


class Program(NamedTuple):
    """Maximise `value` over binary columns, with each row at most its limit."""

    value: Floats
    rows: sparse.sparray
    limits: Floats


def best_association(network: Network, plan: Plan, time_limit: float) -> int:
    """The count on a plan's channels and powers, with the assignment problem left to HiGHS."""
    sharing = TimeSharing(plan.airtime, plan.ap_channel, plan.ap_power_w)
    choices = strongest_aps(network, plan.ap_power_w, _CANDIDATES)
    need = np.array([rates.needed_airtime(network, ap, sharing) for ap in choices])
    usable = need <= network.radio.max_airtime
    ap, device = choices[usable], np.nonzero(usable)[1]
    rows = sparse.vstack(
        [_sums(device, 1.0, network.num_devices), _sums(ap, need[usable], network.num_aps)]
    )
    limits = np.append(np.ones(network.num_devices), [network.radio.max_airtime] * network.num_aps)
    chosen = _solve(Program(np.ones(len(ap)), rows, limits), time_limit)
    return served(network, sharing, device[chosen], ap[chosen])


def joint(network: Network, time_limit: float) -> int:
    """The count with channels, power steps, APs and rate steps in one program. Needs a table.

    Columns: y[k, c, s], AP k is on channel c at step s; x[k, c, n, m], it serves device n there at
    rate step m. Each x has a big-M row: its signal over that SINR covers noise and interference.
    """
    radio, (num_aps, num_devices) = network.radio, network.gain.shape
    level_w = network.max_power_w[:, None] * power_factors(radio)
    settings = np.indices((num_aps, len(radio.channels), level_w.shape[1])).reshape(3, -1)
    set_ap, set_channel, set_w = *settings[:2], level_w[settings[0], settings[2]]
    least_db, rate = np.transpose(radio.rates)
    snr = network.gain * level_w[:, :1] / network.noise_w
    reach = snr[:, None, :, None] / units.db_to_linear(least_db)
    fits = (reach >= 1) & (network.demand[:, None] / rate <= radio.max_airtime)
    ap, channel, device, step = np.nonzero(fits.repeat(len(radio.channels), axis=1))

    most = reach[ap, 0, device, step][:, None]
    heard = (network.gain[set_ap] * set_w[:, None] / network.noise_w).T[device]
    heard *= set_channel == channel[:, None]
    own = set_ap == ap[:, None]
    terms = np.where(
        own, -heard / units.db_to_linear(least_db)[step, None], np.minimum(heard, most)
    )
    big = 1 + (terms * ~own).reshape(len(ap), num_aps, -1).max(axis=2).sum(axis=1)
    place = ap * len(radio.channels) + channel
    set_place = set_ap * len(radio.channels) + set_channel
    rows = sparse.block_array(
        [
            [sparse.csr_array(terms / big[:, None]), sparse.eye_array(len(ap))],
            [_sums(set_ap, 1.0, num_aps), None],
            [None, _sums(device, 1.0, num_devices)],
            [
                _sums(set_place, -radio.max_airtime, set_place.max() + 1),
                _sums(place, network.demand[device] / rate[step], set_place.max() + 1),
            ],
        ]
    )
    limits = np.concatenate(
        [1 - 1 / big, np.ones(num_aps + num_devices), np.zeros(set_place.max() + 1)]
    )
    value = np.append(np.zeros(len(set_ap)), np.ones(len(ap)))
    on, chosen = np.split(_solve(Program(value, rows, limits), time_limit), [len(set_ap)])
    sharing = TimeSharing(
        np.zeros(num_devices), np.full(num_aps, radio.channels[0]), np.zeros(num_aps)
    )
    sharing.ap_channel[set_ap[on]] = np.array(radio.channels)[set_channel[on]]
    sharing.ap_power_w[set_ap[on]] = set_w[on]
    return served(network, sharing, device[chosen], ap[chosen])


def served(network: Network, sharing: TimeSharing, devices: Ints, aps: Ints) -> int:
    """How many of these links really fit. A solver's tolerance may let in a few that do not."""
    ap = np.full(network.num_devices, -1)
    ap[devices] = aps
    return int(np.count_nonzero(cheapest_first(network, ap, sharing)))


def _sums(row: Ints, weight: Floats | float, num_rows: int) -> sparse.sparray:
    weights = np.broadcast_to(weight, row.shape)
    return sparse.csr_array((weights, (row, np.arange(len(row)))), shape=(num_rows, len(row)))


def _solve(program: Program, time_limit: float) -> Floats:
    """Which columns are 1 in the best solution that is found."""
    result = milp(
        -program.value,
        constraints=LinearConstraint(program.rows, ub=program.limits),
        integrality=np.ones(len(program.value)),
        bounds=Bounds(0, 1),
        options={"time_limit": time_limit},
    )
    return np.zeros(len(program.value), bool) if result.x is None else result.x > 0.5
