"""The airtime model link by link, and a search of every setting and association."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from apportion import Network, Radio
from apportion.airtime.equations.ap_gain import gain_between_aps

SLACK = 1e-10


def watts(dbm):
    return 10 ** (dbm / 10) / 1000


def reaches(power_w, dbm):
    return dbm is not None and power_w >= watts(dbm) * (1 - SLACK)


def overlap(network, one, other):
    """At 2.4 GHz, which a tiny network is at if its radio is 20 MHz wide and has carrier sense."""
    radio = network.radio
    is_wifi = radio.bandwidth_hz == 20e6 and radio.carrier_sense_dbm is not None and one < 15
    return abs(one - other) < (5 if is_wifi else 1)


def share_air(network, one, other):
    return (
        one == other if {one, other} <= {*network.radio.channels} else overlap(network, one, other)
    )


def taken_by_neighbours(network, channel, power_w, k):
    shares = [
        other.airtime
        for other in network.neighbours or ()
        if network.ap_names[k] in other.heard_by
        and any(overlap(network, channel[k], c) for c in other.channels)
    ]
    return min(sum(shares), network.radio.max_airtime) * (power_w[k] > 0)


def num_changes(network, channel, power_w):
    today = zip(network.current_channel or (), network.current_power_w or (), strict=True)
    return sum(
        not math.isclose(power_w[k], was_w) or (was_w > 0 and channel[k] != was)
        for k, (was, was_w) in enumerate(today)
    )


def hears(network, channel, power_w, k, j, surely=False):
    together = (
        j != k and power_w[k] > 0 and power_w[j] > 0 and share_air(network, channel[k], channel[j])
    )
    if not together or (level := network.radio.carrier_sense_dbm) is None:
        return False
    doubt_db = network.radio.doubt_db * (network.ap_gain is None)
    return reaches(
        power_w[j] * gain_between_aps(network)[j, k], level + (doubt_db if surely else -doubt_db)
    )


def link_rate(network, channel, power_w, k, n, margin_db=0.0):
    """What AP k carries to device n for each unit of airtime."""
    radio, gain = network.radio, network.gain[:, n]
    ack_power_w = math.inf if radio.device_power_dbm is None else watts(radio.device_power_dbm)
    weaker_w = min(power_w[k], ack_power_w) * gain[k]
    if not weaker_w or not (
        radio.sensitivity_dbm is None or reaches(weaker_w, radio.sensitivity_dbm)
    ):
        return 0.0
    noise_w, contenders, others_w, at_ap_w = network.noise_w[n], 0, 0.0, network.noise_w[n]
    worst_case_w = 0.0
    for j in range(network.num_aps):
        if all(hears(network, channel, power_w, *pair, surely=True) for pair in ((k, j), (j, k))):
            contenders += 1
        elif j != k and share_air(network, channel[j], channel[k]):
            if reaches(power_w[j] * gain[j], radio.carrier_sense_dbm):
                return 0.0
            others_w += power_w[j] * gain[j]
            at_ap_w += power_w[j] * gain_between_aps(network)[j, k]
            worst_case_w += gain[j] * (
                power_w[j] and max(power_w[j], ack_power_w if ack_power_w < math.inf else 0)
            )
    mean = gain[k] if network.large_scale_gain is None else network.large_scale_gain[k, n]
    noise_w += network.csi_error * mean * (power_w[k] if network.csi_error_form == "scaled" else 1)
    sinr = (1 - network.csi_error) * power_w[k] * gain[k] / (noise_w + others_w)
    least_db = radio.least_sinr_db
    if least_db and min(sinr, ack_power_w * gain[k] / at_ap_w) < 10 ** (least_db / 10) * (
        1 - SLACK
    ):
        return 0.0
    if least_db and power_w[k] * gain[k] < 10 ** (least_db / 10) * (1 - SLACK) * worst_case_w:
        return 0.0
    sinr /= 10 ** (margin_db / 10)
    if radio.rates is None:
        rate = math.log1p(sinr) / math.log(2)
    else:
        rate = max([0, *(r for db, r in radio.rates if sinr >= 10 ** (db / 10) * (1 - SLACK))])
    transmissions = 1 + radio.collision_share * contenders
    if radio.retry_share:
        transmissions += radio.retry_share * (worst_case_w / (power_w[k] * gain[k])) ** 0.25
    return min(rate, network.max_rate[n]) / transmissions


def rates(network, plan):
    setting = network, plan.ap_channel, plan.ap_power_w
    return np.array(
        [
            plan.airtime[n] * link_rate(*setting, k, n) if k >= 0 else 0
            for n, k in enumerate(plan.ap)
        ]
    )


def choices(network, k):
    """The channels and powers that AP k can be set to."""
    own = network.ap_channels and network.ap_channels[k]
    today = [network.current_channel[k]] if network.current_channel else []
    channels = own or list(dict.fromkeys([*network.radio.channels, *today]))
    if network.pinned_power_w is not None and not np.isnan(network.pinned_power_w[k]):
        return [(channel, network.pinned_power_w[k]) for channel in channels]
    levels_w = [network.max_power_w[k] * 10 ** (db / 10) for db in network.radio.power_steps_db]
    levels_w += [network.current_power_w[k]] if network.current_power_w else []
    return [*itertools.product(channels, set(levels_w)), (channels[0], 0.0)]


def keeps_coverage(network, power_w):
    full_w = [max(power for _, power in choices(network, k)) for k in range(network.num_aps)]
    for k, was_w in enumerate(network.current_power_w or ()):
        if network.pinned_power_w is None or np.isnan(network.pinned_power_w[k]):
            full_w[k] = was_w
    level = network.radio.coverage_dbm
    return all(
        reaches(max(gain * power_w), level) or not reaches(max(gain * full_w), level)
        for gain in network.gain.T
    )


def may_join(network, power_w, k, n):
    heard_w = network.gain[:, n] * power_w
    strongest = network.radio.steering or heard_w[k] >= heard_w.max() * (1 - SLACK)
    return strongest and (network.allowed is None or network.allowed[k, n])


class Best(NamedTuple):
    """Of the plans with every required device: the most weight, and with it the most headroom."""

    weight: float
    headroom: float
    count: int  # The most that any plan serves, with or without the required devices.
    throughput: float  # With the most weight. Only without carrier sense.
    kept: tuple  # With the most weight: the most that stay on the APs of `was`, then stay served.


def exhaustive(network, was=None):
    """Needs power steps. The weight is -1 where the required devices do not fit."""
    aps, devices = range(network.num_aps), np.arange(network.num_devices)
    ap = np.array(list(itertools.product(range(-1, network.num_aps), repeat=len(devices))))
    served = (ap >= 0) | (network.demand == 0)
    weight = np.where(served[:, network.required].all(axis=1), served @ network.weight, -1).round(9)
    on_ap, most = np.array([ap == k for k in aps]), network.radio.max_airtime
    roomiest, fastest, count, steadiest = (-1, 0), (-1, 0), 0, (-1, 0, 0)
    was = np.full(len(devices), -1) if was is None else np.where(network.demand > 0, was, -1)
    stay, served_still = (((ap == was) & (was >= 0)).sum(1), ((ap >= 0) & (was >= 0)).sum(1))
    for setting in itertools.product(*(choices(network, k) for k in aps)):
        channel, power_w = map(np.array, zip(*setting, strict=True))
        most_changes = math.inf if network.max_changes is None else network.max_changes
        if num_changes(network, channel, power_w) > most_changes or not keeps_coverage(
            network, power_w
        ):
            continue
        need, peak = np.full(network.gain.shape, 1e9), np.zeros(network.gain.shape)
        for k, n in itertools.product(aps, devices):
            if power_w[k] and may_join(network, power_w, k, n):
                peak[k, n] = link_rate(network, channel, power_w, k, n)
                rate = link_rate(network, channel, power_w, k, n, network.margin_db[n])
                if network.demand[n] == 0 or rate:
                    need[k, n] = network.demand[n] and network.demand[n] / rate
        own = np.einsum("kan,kn->ka", on_ap, need)
        charged = [[j == k or hears(network, channel, power_w, k, j) for j in aps] for k in aps]
        room = [[most - taken_by_neighbours(network, channel, power_w, k) + 1e-30] for k in aps]
        busiest = (np.array(charged) @ own * most / room).max(axis=0)
        fits = busiest <= most * (1 + SLACK)
        count = max(count, served[fits].sum(axis=1).max())
        top = fits & (weight == weight[fits].max())
        least = busiest[top].min()
        roomiest = max(roomiest, (weight[top][0], most / least if least else math.inf))
        best_user = (on_ap * peak[:, None]).max(axis=2)
        carried = np.einsum("kan,kn->a", on_ap, need * peak) + ((most - own) * best_user).sum(
            axis=0
        )
        fastest = max(fastest, (weight[top][0], carried[top].max()))
        steadiest = max(steadiest, *zip(weight[top], stay[top], served_still[top], strict=True))
    return Best(*roomiest, count, fastest[1], steadiest[1:])


def tiny(seed, senses=None):
    """A network with any mix of the options, and whole-dB gains, so that ties are common."""
    rng = np.random.default_rng(seed)
    shape = num_aps, num_devices = int(rng.integers(1, 4)), int(rng.integers(1, 6))

    def perhaps(value, chance=0.3, otherwise=None):
        return value if rng.random() < chance else otherwise

    def each(values, size=num_devices):
        return [values[i] for i in rng.integers(len(values), size=size)]

    channels = [5, 9][: rng.integers(1, 3)]
    senses = rng.random() < 0.5 if senses is None else senses
    radio = Radio(
        channels=channels,
        rates=perhaps([(0, 1), (6, 2), (13, 4), (20, 5)], 0.6),
        power_steps_db=[[0], [0, -6], [-3, -10]][rng.integers(3)],
        carrier_sense_dbm=-82 if senses else None,
        sensitivity_dbm=perhaps(-85),
        max_airtime=perhaps(0.75, otherwise=1),
        steering=perhaps(False, otherwise=True),
        coverage_dbm=perhaps(-80),
        device_power_dbm=perhaps(12),
        least_sinr_db=perhaps(4),
        retry_share=perhaps(0.3, otherwise=0),
        doubt_db=perhaps(3, otherwise=0),
        collision_share=perhaps(0.25, 0.5, 0),
    )
    max_power_w = perhaps(np.array(each([0, 0.01, 0.1], num_aps)), 0.2, np.full(num_aps, 0.1))
    return Network(
        10.0 ** (-rng.integers(85, 112, shape) / 10) * (rng.random(shape) < 0.9),
        demand=each([0, 0.25, 0.5, 1, 1, 2, 3]),
        max_power_w=max_power_w,
        noise_w=1e-12,
        allowed=perhaps(rng.random(shape) < 0.8),
        weight=perhaps(each([0, 1, 1.2, 2, 5])),
        required=perhaps(rng.random(num_devices) < 0.4),
        max_rate=perhaps(each([1, 2.5, math.inf])),
        margin_db=perhaps(each([0, 3]), otherwise=0),
        csi_error=perhaps(0.02, 0.2, 0),
        csi_error_form=perhaps("paper", 0.2, "scaled"),
        radio=radio,
        ap_gain=perhaps(10.0 ** (-rng.integers(88, 108, (num_aps, num_aps)) / 10), 0.7),
        ap_channels=perhaps(each([None, channels[:1], channels[-1:]], num_aps)),
        pinned_power_w=perhaps(max_power_w * each([np.nan, np.nan, 0, 0.5, 1], num_aps)),
    )


def tiny_site(seed):
    """`tiny`, with neighbours, a limit on changes, and settings of today, listed or not."""
    network, rng = tiny(seed), np.random.default_rng([seed, 1])
    size = network.num_aps
    neighbours = [
        {
            "channels": [int(rng.choice([1, 5, 11]))],
            "airtime": rng.choice([0.1, 0.25, 0.6]),
            "heard_by": [name for name in network.ap_names if rng.random() < 0.7],
        }
        for _ in range(rng.integers(4))
    ]
    return network.replace(
        radio=network.radio.replace(bandwidth_hz=rng.choice([1e6, 20e6])),
        current_channel=rng.choice([5, 5, 9, 7, 13], size),
        current_power_w=network.max_power_w * rng.choice([1, 1, 0.5, 0.1, 0], size),
        neighbours=neighbours if network.radio.carrier_sense_dbm else None,
        max_changes=[None, 0, 1, 1, 2][rng.integers(5)],
    )
