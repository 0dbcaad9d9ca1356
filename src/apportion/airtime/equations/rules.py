"""What makes an allocation a valid plan under a radio."""

from collections.abc import Iterator

import numpy as np

from apportion.airtime.equations import rates, settings
from apportion.airtime.equations.settings import TOLERANCE, radio_of, turns_of
from apportion.base.arrays import Floats
from apportion.model.allocation import Allocation, Turns, barred_links
from apportion.model.network import Network


def broken_rules(network: Network, allocation: Allocation) -> list[str]:
    """Each way in which an allocation breaks a rule of the radio or of the network."""
    turns = turns_of(allocation)
    return [
        *_channels(network, turns),
        *_powers(network, turns.ap_power_w),
        *_airtime(network, allocation),
        *barred_links(network, allocation.ap),
        *_association(network, allocation),
    ]


def _channels(network: Network, turns: Turns) -> Iterator[str]:
    chosen = turns.ap_channel[:, None] == np.array(radio_of(network).channels)
    may_use = (chosen & settings.open_channels(network)).any(axis=1)
    for k in np.flatnonzero((turns.ap_power_w > 0) & ~may_use):
        yield f"AP {network.ap_names[k]!r} may not use channel {turns.ap_channel[k]}"


def _powers(network: Network, power_w: Floats) -> Iterator[str]:
    def sends(k: int) -> str:
        return f"AP {network.ap_names[k]!r} sends {float(power_w[k])!r} W"

    budget_w, is_pinned = network.max_power_w, settings.pinned(network)
    for k in np.flatnonzero(power_w > budget_w).tolist():
        yield f"{sends(k)}, over its budget of {float(budget_w[k])!r} W"
    top_w = settings.top_power_w(network)
    for k in np.flatnonzero(is_pinned & ~np.isclose(power_w, top_w, TOLERANCE, 0)).tolist():
        yield f"{sends(k)}, but is pinned at {float(top_w[k])!r} W"
    if len(factors := settings.power_factors(radio_of(network))):
        on_step = np.isclose(power_w[:, None], budget_w[:, None] * factors, TOLERANCE, 0).any(
            axis=1
        )
        for k in np.flatnonzero((power_w > 0) & ~on_step & ~is_pinned).tolist():
            yield f"{sends(k)}, which is none of its power steps"


def _airtime(network: Network, allocation: Allocation) -> Iterator[str]:
    ap, turns, most = allocation.ap, turns_of(allocation), radio_of(network).max_airtime
    busy = rates.busy(network, ap, turns)
    for k in np.flatnonzero(busy > most * (1 + TOLERANCE)):
        yield f"AP {network.ap_names[k]!r} is busy {busy[k]:.12g} of the time; the most is {most:g}"
    for n in np.flatnonzero((ap < 0) & (turns.airtime > 0)):
        yield f"device {network.device_names[n]!r} has airtime but no AP"
    mean_w = Allocation.in_turns(ap, turns).power_w
    for n in np.flatnonzero(~np.isclose(allocation.power_w, mean_w, 1e-9, 0)):
        yield (
            f"device {network.device_names[n]!r} has a mean power of {float(mean_w[n])!r} W from "
            f"its airtime, not the stated {float(allocation.power_w[n])!r} W"
        )


def _association(network: Network, allocation: Allocation) -> Iterator[str]:
    radio, ap, power_w = radio_of(network), allocation.ap, turns_of(allocation).ap_power_w
    on, names = np.flatnonzero(ap >= 0), network.device_names
    for n in on[power_w[ap[on]] == 0]:
        yield f"device {names[n]!r} is on AP {network.ap_names[ap[n]]!r}, which is off"
    if radio.steering and radio.coverage_dbm is None:
        return
    strongest_w = settings.strongest_w(network, power_w)
    if not radio.steering:
        own_w = power_w[ap[on]] * network.gain[ap[on], on]
        for n in on[own_w < strongest_w[on] * (1 - TOLERANCE)]:
            yield (
                f"device {names[n]!r} is on AP {network.ap_names[ap[n]]!r}, "
                "but without steering it would join a stronger one"
            )
    lost = settings.must_be_covered(network) & (strongest_w < settings.level_w(radio.coverage_dbm))
    for n in np.flatnonzero(lost):
        yield f"device {names[n]!r} hears no AP at {radio.coverage_dbm:g} dBm, as at full power"
