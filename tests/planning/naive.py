"""Slow, plain answers that share no code with the planning tools."""

from functools import cache
from itertools import combinations, product

import numpy as np

from apportion import Network, generate
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome


def least_power(network, links):
    """Equation (5) solved for each device's power, given {device: AP}. None if they do not fit."""
    links = {n: k for n, k in links.items() if network.demand[n] > 0}
    devices, ap = np.array(list(links), int), np.array(list(links.values()), int)
    own = network.gain[ap, devices]
    barred = network.allowed is not None and not network.allowed[ap, devices].all()
    if barred or (own == 0).any() or (network.demand > network.max_rate)[devices].any():
        return None
    target = np.expm1(network.demand[devices] * np.log(2)) * 10 ** (network.margin_db[devices] / 10)
    mean = own if network.large_scale_gain is None else network.large_scale_gain[ap, devices]
    error, scaled = network.csi_error * mean, network.csi_error_form == "scaled"
    system = -network.gain[np.ix_(ap, devices)].T
    np.fill_diagonal(system, (1 - network.csi_error) * own / target - error * scaled)
    noise = network.noise_w[devices] + error * (not scaled)
    try:
        power = np.linalg.solve(system / own[:, None], noise / own)
    except np.linalg.LinAlgError:
        return None
    totals = np.bincount(ap, power, network.num_aps)
    return power if (power > 0).all() and (totals <= network.max_power_w).all() else None


def fits(network, links):
    return least_power(network, links) is not None


def plan_of(network, links):
    """The plan that serves just these links, a hair above their least power."""
    ap, power = np.full(network.num_devices, -1), np.zeros(network.num_devices)
    ap[list(links)] = list(links.values())
    power[list(links)] = least_power(network, links) * (1 + 1e-10)
    return make_plan(network, Outcome(Allocation(ap, power)), "auto")


def links_of(plan):
    return {int(n): int(plan.ap[n]) for n in np.flatnonzero(plan.served & (plan.demand > 0))}


def choices(network):
    """Every {device: AP} that fits, and serves the required devices."""
    wanted = np.flatnonzero(network.demand > 0).tolist()
    required = {n for n in wanted if network.required[n]}
    for aps in product(range(-1, network.num_aps), repeat=len(wanted)):
        links = {n: k for n, k in zip(wanted, aps, strict=True) if k >= 0}
        if required <= links.keys() and fits(network, links):
            yield links


def grid_front(network, steps=10):
    """For each count, a throughput that is within reach while serving that many.

    The APs' totals lie on a grid, and each AP gives all that is spare to one device.
    """
    levels = [0, *np.geomspace(1e-4, 1, steps)]
    total = np.array(list(product(levels, repeat=network.num_aps))) * network.max_power_w
    gain, error = network.gain, network.csi_error
    mean = gain if network.large_scale_gain is None else network.large_scale_gain
    scaled, signal = network.csi_error_form == "scaled", (1 - error) * gain
    own = gain - error * mean * scaled
    heard = (total @ gain + network.noise_w)[:, None] + error * mean * (not scaled)
    target = np.expm1(network.demand * np.log(2)) * 10 ** (network.margin_db / 10)
    need = target * heard / (signal + target * own)
    guests = (total[:, :, None] * gain).argmax(axis=1)[:, None] == np.arange(len(gain))[:, None]
    guests &= True if network.allowed is None else network.allowed

    def rate(power):
        return np.minimum(np.log2(1 + signal * power / (heard - own * power)), network.max_rate)

    front = {}
    for links in choices(network):
        on = np.zeros(gain.shape, bool)
        on[list(links.values()), list(links)] = True
        spare = total - (need * on).sum(axis=2)
        with np.errstate(all="ignore"):
            base, most = rate(need * on), rate(need * on + spare[:, :, None])
        extra = ((most - base) * (on | (guests & ~on.any(axis=0)))).max(axis=2)
        carried = (base.sum(axis=(1, 2)) + extra.sum(axis=1))[(spare >= 0).all(axis=1)]
        count = len(links) + int((network.demand == 0).sum())
        front[count] = max(front.get(count, 0.0), carried.max(initial=0.0))
    return front


def fewest_slots(network):
    """The shortest schedule's length, and the devices that fit in no slot, by trying everything."""
    required = tuple(np.flatnonzero(network.required))

    @cache
    def together(group):
        everyone = required + group
        choices = product(range(network.num_aps), repeat=len(everyone))
        return any(fits(network, dict(zip(everyone, aps, strict=True))) for aps in choices)

    @cache
    def slots(rest):
        groups = (
            (rest[0], *others)
            for size in range(len(rest))
            for others in combinations(rest[1:], size)
        )
        remains = (tuple(n for n in rest if n not in g) for g in groups if together(g))
        return 1 + min(map(slots, remains)) if rest else 0

    others = [n for n in range(network.num_devices) if n not in required]
    lost = tuple(n for n in others if not together((n,)))
    return max(slots(tuple(n for n in others if n not in lost)), bool(required)), lost


def outage(network, plan, shadowing_db, draws, seed=99):
    """Redraw every link on its own as a complex channel, and apply equations (5) and (6)."""
    rng, shape = np.random.default_rng(seed), (draws, *network.gain.shape)
    mean = network.gain if network.large_scale_gain is None else network.large_scale_gain
    error = np.sqrt(network.csi_error * mean / 2) * (
        rng.normal(size=shape) + 1j * rng.normal(size=shape)
    )
    gain = np.abs(np.sqrt((1 - network.csi_error) * network.gain) + error) ** 2
    gain *= 10 ** (shadowing_db * rng.normal(size=shape) / 10)
    signal = gain[:, plan.ap, np.arange(network.num_devices)] * plan.power_w
    received = np.einsum("dkn,k->dn", gain, plan.ap_power_w) + network.noise_w
    rate = np.log2(1 + signal / (received - signal))
    return np.where(plan.served, (rate < network.demand).mean(axis=0), np.nan)


def awkward(seed, num_aps=4, num_devices=14):
    """A random network with a random half of the options that a tool must honour."""
    rng = np.random.default_rng(seed)
    options = {
        "demand": rng.choice([0.0, 0.1, 0.3, 0.5, 0.8, 1.5], num_devices),
        "max_power_w": 10 ** rng.uniform(-7, -4, num_aps),
        "allowed": rng.random((num_aps, num_devices)) < 0.7,
        "weight": rng.integers(0, 5, num_devices),
        "max_rate": rng.choice([0.4, 1.0, 3.0], num_devices),
        "margin_db": rng.uniform(0, 3, num_devices),
        "csi_error": 0.05,
    }
    chosen = {name: value for name, value in options.items() if rng.random() < 0.5}
    if seed % 7 == 6:
        chosen |= {"csi_error": 1e-3, "csi_error_form": "paper"}
    return generate(num_aps, num_devices, seed=seed, **chosen)


def unit_network(gain, **options):
    """Unit noise and power limits of 100, so that a case can be worked on paper."""
    return Network(gain, **{"noise_w": 1.0, "max_power_w": 100.0} | options)
