"""Kernels that add devices to a `Balance` and take them out, by rank-one updates."""

import math
from typing import NamedTuple

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import add_scaled, dot, sum_of
from apportion.planning.least_power import Balance


class Choices(NamedTuple):
    """A few links for each device: `gain` is (devices, aps), the others (devices, choices)."""

    gain: Floats
    ap: Ints
    cost: Floats
    noise_w: Floats


class Queues(NamedTuple):
    """The devices that may be displaced. Each is served on its first choice.

    AP k's are `devices[starts[k]:starts[k + 1]]`, likeliest first, and a step looks at the first
    `width` that remain. `weight` and the work array `gone` have an entry for every device.
    """

    devices: Ints
    starts: Ints
    width: int
    weight: Floats
    gone: Bools


@kernel
def fill(state: Balance, choices: Choices, order: Ints, chosen: Ints, column: Floats) -> None:
    """Add each device of `order` that fits, on the link that raises the total power least.

    `chosen[i]` becomes the AP of `order[i]`, or -1. `column` is an (aps,) work array.
    """
    for i in range(len(order)):
        device, best, least = order[i], -1, math.inf
        for choice in range(choices.ap.shape[1]):
            rise = _rise_w(state, choices, device, choice)
            if rise < least:
                rise *= sum_of(state.response[choices.ap[device, choice]])
                if rise < least:
                    best, least = choice, rise
        chosen[i] = -1
        if best >= 0:
            chosen[i] = choices.ap[device, best]
            _move(state, choices, device, best, 1.0, column)


@kernel
def make_room(
    state: Balance,
    choices: Choices,
    queues: Queues,
    device: int,
    displaced: Ints,
    column: Floats,
) -> int:
    """Remove devices until `device` fits on its first choice, then put back all that still fit.

    Returns how many stay out, having listed them in `displaced`; -1 if no removal is enough.
    """
    count = 0
    while _rise_w(state, choices, device, 0) == math.inf:
        other = _best_removal(state, choices, queues, device, column)
        if other < 0:
            break
        _move(state, choices, other, 0, -1.0, column)
        queues.gone[other] = True
        displaced[count] = other
        count += 1
    for i in range(count):
        queues.gone[displaced[i]] = False
    if _rise_w(state, choices, device, 0) == math.inf:
        return -1
    _move(state, choices, device, 0, 1.0, column)
    out = 0
    for i in range(count):
        other = displaced[i]
        if _rise_w(state, choices, other, 0) < math.inf:
            _move(state, choices, other, 0, 1.0, column)
        else:
            displaced[out] = other
            out += 1
    return out


@step
def _rise_w(state: Balance, choices: Choices, device: int, choice: int) -> float:
    """The power that the device would get on this link; infinite if it does not fit."""
    cost, gain = choices.cost[device, choice], choices.gain[device]
    response = state.response[choices.ap[device, choice]]
    load = cost * dot(gain, response)
    if not load < 1:
        return math.inf
    rise: float = cost * (dot(gain, state.total_w) + choices.noise_w[device, choice]) / (1 - load)
    for j in range(len(response)):
        if response[j] > 0 and state.total_w[j] + rise * response[j] > state.budget_w[j]:
            return math.inf
    return rise


@step
def _move(
    state: Balance, choices: Choices, device: int, choice: int, sign: float, column: Floats
) -> None:
    """Add a link (sign 1) or remove it (sign -1)."""
    cost, gain = sign * choices.cost[device, choice], choices.gain[device]
    for j in range(len(column)):
        column[j] = state.response[choices.ap[device, choice], j]
    scale = cost / (1 - cost * dot(gain, column))
    received_w = dot(gain, state.total_w) + choices.noise_w[device, choice]
    add_scaled(state.total_w, scale * received_w, column)
    for k in range(len(column)):
        add_scaled(state.response[k], scale * dot(gain, state.response[k]), column)


@step
def _best_removal(
    state: Balance, choices: Choices, queues: Queues, device: int, heard: Floats
) -> int:
    """The lightest device whose removal is enough; else the one that helps most for its weight."""
    gain = choices.gain[device]
    for k in range(len(heard)):
        heard[k] = dot(gain, state.response[k])
    received_w = dot(gain, state.total_w) + choices.noise_w[device, 0]
    now = _strain(state, choices, device, -1, heard, received_w)
    best, best_merit, enough = -1, -math.inf, False
    for k in range(len(heard)):
        seen = 0
        for place in range(queues.starts[k], queues.starts[k + 1]):
            other = queues.devices[place]
            if queues.gone[other]:
                continue
            strain = _strain(state, choices, device, other, heard, received_w)
            weight = queues.weight[other]
            merit = (
                -weight * (1 + 1e-9 * strain) if strain <= 1 else (1 / strain - 1 / now) / weight
            )
            if best < 0 or (strain <= 1, merit) > (enough, best_merit):
                best, best_merit, enough = other, merit, strain <= 1
            seen += 1
            if seen == queues.width:
                break
    return best


@step
def _strain(
    state: Balance,
    choices: Choices,
    device: int,
    other: int,
    heard: Floats,
    received_w: float,
) -> float:
    """A link's cost over the most that would fit, once `other` (-1 for nobody) is removed."""
    ap = choices.ap[device, 0]
    other_ap, freed_w, freed_response = ap, 0.0, 0.0
    if other >= 0:
        other_ap, cost, gain = choices.ap[other, 0], choices.cost[other, 0], choices.gain[other]
        scale = cost / (1 + cost * dot(gain, state.response[other_ap]))
        freed_w = scale * (dot(gain, state.total_w) + choices.noise_w[other, 0])
        freed_response = scale * dot(gain, state.response[ap])
    own, others = state.response[ap], state.response[other_ap]
    rise, spare_w = 0.0, 1.0
    for j in range(len(own)):
        rise_j = own[j] - freed_response * others[j]
        spare_j = max(state.budget_w[j] - state.total_w[j] + freed_w * others[j], 1e-100)
        if rise_j * spare_w > rise * spare_j:
            rise, spare_w = rise_j, spare_j
    strain: float = choices.cost[device, 0] * (
        (received_w - freed_w * heard[other_ap]) * rise / spare_w
        + heard[ap]
        - freed_response * heard[other_ap]
    )
    return strain
