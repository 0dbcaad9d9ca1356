"""Brute force for problem (10): each device on each AP or on none, tested by (13) and (14).

It passes over two kinds of choice, neither of which can be the best: those that hold a set which
has already failed, and those that would not win even if every remaining device were served.
"""

import math
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError, RequiredConflict
from apportion.base.text import listing
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import copy
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import WEIGHT_TOLERANCE
from apportion.one_channel.equations.limits import per_ap_limit
from apportion.one_channel.paper import tree
from apportion.one_channel.paper.channel import Channel
from apportion.one_channel.paper.least_power import serving_powers
from apportion.one_channel.paper.options import BruteForceOptions
from apportion.one_channel.paper.run import Run, burst_length
from apportion.one_channel.paper.tree import Levels, branch, power_with

_WEIGHT, _COUNT, _POWER = range(3)
_LEVEL, _NODES = range(2)


class _Walk(NamedTuple):
    """A depth-first walk that can pause. Choice `num_aps` leaves a device out."""

    weight: Floats  # (levels,)
    weight_left: Floats  # (levels + 1,) of this level and all later ones
    required: Bools  # (levels,)
    choice: Ints  # (levels + 1,) the one last tried on each level
    merit: Floats  # (levels + 1, 3) weight, count and power of the choices before each level
    nodes: Floats  # (most held + 1, aps + 1, aps) by the number of devices held
    best_choice: Ints  # (levels,)
    best_merit: Floats  # (3,)
    place: Ints  # the present level, and the nodes tested


class _Found(NamedTuple):
    ap: Ints | None  # None if no choice serves the required devices
    nodes_tested: int


def brute_force(
    network: Network, channel: Channel, options: BruteForceOptions, run: Run
) -> Outcome:
    """Serve the required devices and the most weight; then the most devices, at the least power."""
    devices = _candidates(network, channel, options.max_choices)
    ones = np.ones(network.num_devices)
    unequal = bool((network.weight != network.weight[:1]).any())
    weight = network.weight if unequal else ones
    best = fullest = _search(network, channel, devices, weight, tree.LENIENT, run)
    if best.ap is None:
        raise _conflict(network, run, proven=not run.cut_short)
    ap: Ints | None = best.ap
    power_w = serving_powers(network, channel, best.ap)
    if power_w is None:
        ap = _search(network, channel, devices, weight, tree.STRICT, run).ap
        power_w = None if ap is None else serving_powers(network, channel, ap)
    if ap is None or power_w is None:
        raise _conflict(network, run, proven=False)
    if unequal:
        fullest = _search(network, channel, devices, ones, tree.LENIENT, run)
    details = {"nodes_tested": best.nodes_tested}
    if run.cut_short or fullest.ap is None:
        return Outcome(Allocation(ap, power_w), stop_reason=run.stop_reason, details=details)
    free = network.demand == 0
    bound = min(int(np.count_nonzero(free | (fullest.ap >= 0))), per_ap_limit(network))
    weight_bound = float(network.weight[free | (best.ap >= 0)].sum())
    return Outcome(Allocation(ap, power_w), bound=bound, weight_bound=weight_bound, details=details)


def _candidates(network: Network, channel: Channel, max_choices: float) -> Ints:
    """The devices to decide on, required ones first. Refuses a hopeless number of choices."""
    links = np.count_nonzero(channel.usable, axis=0) * (network.demand > 0)
    digits = float(np.log10(1.0 + links).sum())
    if digits > math.log10(max_choices) + 1e-9:
        raise InputError(
            f"brute force would face about 10^{digits:.0f} choices for {network.num_aps:,} APs x "
            f"{network.num_devices:,} devices, past its limit of {max_choices:.3g} (option "
            "max_choices); use method 'exact'"
        )
    devices = np.flatnonzero((links > 0) | (network.required & (network.demand > 0)))
    return devices[np.argsort(~network.required[devices], kind="stable")]


def _conflict(network: Network, run: Run, proven: bool) -> BaseException:
    if run.stop_reason == "interrupted":
        return KeyboardInterrupt()
    required = np.flatnonzero(network.required & (network.demand > 0)).tolist()
    names = listing([network.device_names[n] for n in required])
    cause = "no plan serves" if proven else "brute force found no plan that serves"
    message = f"{cause} all the required devices ({names}); require fewer, or lower their demands"
    return RequiredConflict(message, tuple(required), proven)


def _search(
    network: Network, channel: Channel, devices: Ints, weight: Floats, scale: float, run: Run
) -> _Found:
    levels = tree.levels_of(channel, devices, scale)
    walk = _start(levels, weight[devices], network.required[devices])
    steps = burst_length(3 * network.num_aps**2)
    with run:
        while not run.due() and not _advance(levels, walk, steps):
            run.clock.report(f"{walk.place[_NODES]:,} nodes tested")
    ap = np.full(network.num_devices, -1)
    ap[devices] = np.where(walk.best_choice < network.num_aps, walk.best_choice, -1)
    valid = (ap[devices] >= 0)[walk.required].all()
    return _Found(ap if valid else None, int(walk.place[_NODES]))


def _start(levels: Levels, weight: Floats, required: Bools) -> _Walk:
    num_levels, num_aps = levels.gain.shape
    most_held = np.count_nonzero(levels.tolerance.any(axis=1))
    return _Walk(
        weight=weight,
        weight_left=np.append(np.cumsum(weight[::-1])[::-1], 0.0),
        required=required,
        choice=np.full(num_levels + 1, -1),
        merit=np.zeros((num_levels + 1, 3)),
        nodes=np.zeros((most_held + 1, num_aps + 1, num_aps)),
        best_choice=np.full(num_levels, num_aps),
        best_merit=np.array([-1.0, 0.0, 0.0]),
        place=np.zeros(2, np.int64),
    )


@kernel
def _advance(levels: Levels, walk: _Walk, steps: int) -> bool:
    """Take up to `steps` steps, and say whether the walk is over."""
    level = walk.place[_LEVEL]
    for _ in range(steps):
        if level < 0:
            break
        walk.choice[level] += 1
        if walk.choice[level] > len(levels.max_power_w) or not _may_win(walk, level):
            level -= 1
        elif level == len(walk.weight):
            copy(walk.best_choice, walk.choice)
            copy(walk.best_merit, walk.merit[level])
            level -= 1
        elif _choose(levels, walk, level):
            level += 1
            walk.choice[level] = -1
    walk.place[_LEVEL] = level
    return bool(level < 0)


@step
def _may_win(walk: _Walk, level: int) -> bool:
    """Whether serving all devices from this level on, at no more power, would beat the best."""
    best = walk.best_merit
    weight = walk.merit[level, _WEIGHT] + walk.weight_left[level]
    count = walk.merit[level, _COUNT] + len(walk.weight) - level
    if abs(weight - best[_WEIGHT]) > 0.5 * WEIGHT_TOLERANCE * weight:
        return bool(weight > best[_WEIGHT])
    if count != best[_COUNT]:
        return bool(count > best[_COUNT])
    return bool(walk.merit[level, _POWER] < best[_POWER])


@step
def _choose(levels: Levels, walk: _Walk, level: int) -> bool:
    """Apply this level's choice, if it is feasible."""
    k, merit = walk.choice[level], walk.merit
    if k == len(levels.max_power_w):
        copy(merit[level + 1], merit[level])
        return not walk.required[level]
    held = int(merit[level, _COUNT])
    walk.place[_NODES] += 1
    power_w = power_with(levels, walk.nodes[held], level, k)
    if power_w == np.inf:
        return False
    branch(levels, walk.nodes[held], level, k, walk.nodes[held + 1])
    merit[level + 1, _WEIGHT] = merit[level, _WEIGHT] + walk.weight[level]
    merit[level + 1, _COUNT] = held + 1
    merit[level + 1, _POWER] = power_w
    return True
