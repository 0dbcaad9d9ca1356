"""A kernel that evicts served devices, greedily, until a newcomer fits."""

import math
from typing import NamedTuple

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel, step
from apportion.compiled.vectors import dot
from apportion.one_channel.analysis.choices import Choices, apply, share_if_it_fits
from apportion.one_channel.engine.linalg.totals import TOTAL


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
def make_room(
    response: Floats, choices: Choices, queues: Queues, device: int, displaced: Ints, heard: Floats
) -> int:
    """Remove devices until `device` fits on its first choice, then put back all that still fit.

    Returns how many stay out, having listed them in `displaced`; -1 if no removal is enough.
    """
    count = 0
    while share_if_it_fits(response, choices, device, 0) == math.inf:
        other = _best_removal(response, choices, queues, device, heard)
        if other < 0:
            break
        apply(response, choices, other, 0, -1.0)
        queues.gone[other] = True
        displaced[count] = other
        count += 1
    for i in range(count):
        queues.gone[displaced[i]] = False
    if share_if_it_fits(response, choices, device, 0) == math.inf:
        return -1
    apply(response, choices, device, 0, 1.0)
    out = 0
    for i in range(count):
        other = displaced[i]
        if share_if_it_fits(response, choices, other, 0) < math.inf:
            apply(response, choices, other, 0, 1.0)
        else:
            displaced[out] = other
            out += 1
    return out


@step
def _best_removal(
    response: Floats, choices: Choices, queues: Queues, device: int, heard: Floats
) -> int:
    """The lightest device whose removal is enough; else the one that helps most for its weight."""
    snr = choices.snr[device]
    for k in range(len(heard)):
        heard[k] = dot(snr, response[k])
    received = dot(snr, response[TOTAL]) + choices.floor[device, 0]
    now = _utilisation(response, choices, device, -1, heard, received)
    best, best_merit, enough = -1, -math.inf, False
    for k in range(len(heard)):
        seen = 0
        for place in range(queues.starts[k], queues.starts[k + 1]):
            other = queues.devices[place]
            if queues.gone[other]:
                continue
            utilisation = _utilisation(response, choices, device, other, heard, received)
            weight = queues.weight[other]
            if utilisation <= 1:
                merit = -weight * (1 + 1e-9 * utilisation)
            else:
                merit = (1 / utilisation - 1 / now) / weight
            if best < 0 or (utilisation <= 1, merit) > (enough, best_merit):
                best, best_merit, enough = other, merit, utilisation <= 1
            seen += 1
            if seen == queues.width:
                break
    return best


@step
def _utilisation(
    response: Floats, choices: Choices, device: int, other: int, heard: Floats, received: float
) -> float:
    """A link's cost over the most that would fit, once `other` (-1 for nobody) is removed."""
    ap = choices.ap[device, 0]
    other_ap, freed, freed_response = ap, 0.0, 0.0
    if other >= 0:
        other_ap, cost, snr = choices.ap[other, 0], choices.cost[other, 0], choices.snr[other]
        scale = cost / (1 + cost * dot(snr, response[other_ap]))
        freed = scale * (dot(snr, response[TOTAL]) + choices.floor[other, 0])
        freed_response = scale * dot(snr, response[ap])
    own, others = response[ap], response[other_ap]
    rise, spare = 0.0, 1.0
    for j in range(len(own)):
        rise_j = own[j] - freed_response * others[j]
        spare_j = max(1 - response[TOTAL][j] + freed * others[j], 1e-100)
        if rise_j * spare > rise * spare_j:
            rise, spare = rise_j, spare_j
    utilisation: float = choices.cost[device, 0] * (
        (received - freed * heard[other_ap]) * rise / spare
        + heard[ap]
        - freed_response * heard[other_ap]
    )
    return utilisation
