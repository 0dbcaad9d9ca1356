"""Slow, plain answers that share no code with the planning tools."""

from functools import cache
from itertools import combinations, product

import numpy as np

from apportion import Network, generate
from apportion.judging import make_plan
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
    """Unit noise and budgets of 100, so that a case can be worked on paper."""
    return Network(gain, **{"noise_w": 1.0, "max_power_w": 100.0} | options)
