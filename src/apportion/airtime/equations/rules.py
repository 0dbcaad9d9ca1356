"""What makes an allocation a valid plan under a radio."""

from collections.abc import Iterator

import numpy as np

from apportion.airtime.equations import rates, settings
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import OVERFILL, TOLERANCE, level_w, radio_of, sharing_of
from apportion.airtime.equations.links import charged
from apportion.airtime.equations.today import today
from apportion.base.arrays import Floats, Ints
from apportion.base.text import count
from apportion.model.allocation import Allocation, TimeSharing, barred_links
from apportion.model.network import Network


def broken_rules(network: Network, allocation: Allocation) -> list[str]:
    """Each way in which an allocation breaks a rule of the radio or of the network."""
    sharing = sharing_of(allocation)
    return [
        *_channels(network, sharing),
        *_powers(network, sharing.ap_power_w),
        *_changes(network, sharing),
        *_airtime(network, allocation),
        *barred_links(network, allocation.ap),
        *_association(network, allocation),
    ]


def _channels(network: Network, sharing: TimeSharing) -> Iterator[str]:
    chosen = sharing.ap_channel[:, None] == channels_of(network).label
    may_use = (chosen & settings.open_channels(network)).any(axis=1)
    for k in np.flatnonzero((sharing.ap_power_w > 0) & ~may_use):
        yield f"AP {network.ap_names[k]!r} may not use channel {sharing.ap_channel[k]}"


def _powers(network: Network, power_w: Floats) -> Iterator[str]:
    def sends(k: int) -> str:
        return f"AP {network.ap_names[k]!r} sends {float(power_w[k])!r} W"

    max_power_w, is_pinned = network.max_power_w, settings.pinned(network)
    for k in np.flatnonzero(power_w > max_power_w).tolist():
        yield f"{sends(k)}, over its maximum power of {float(max_power_w[k])!r} W"
    full_w = settings.full_power_w(network)
    for k in np.flatnonzero(is_pinned & ~np.isclose(power_w, full_w, TOLERANCE, 0)).tolist():
        yield f"{sends(k)}, but is pinned at {float(full_w[k])!r} W"
    if (levels_w := settings.power_levels_w(network)).size:
        on_step = np.isclose(power_w[:, None], levels_w, TOLERANCE, 0).any(axis=1)
        for k in np.flatnonzero((power_w > 0) & ~on_step & ~is_pinned).tolist():
            yield f"{sends(k)}, which is none of its power steps"


def _changes(network: Network, sharing: TimeSharing) -> Iterator[str]:
    if network.max_changes is not None:
        changed = int(today(network).changes_in(sharing.ap_channel, sharing.ap_power_w).sum())
        if changed > network.max_changes:
            yield f"it changes {count(changed, 'AP')}, but max_changes is {network.max_changes}"


def _airtime(network: Network, allocation: Allocation) -> Iterator[str]:
    ap, sharing, most = allocation.ap, sharing_of(allocation), radio_of(network).max_airtime
    busy = rates.busy(network, ap, sharing)
    for k in np.flatnonzero(busy > most * (1 + TOLERANCE)):
        yield f"AP {network.ap_names[k]!r} is busy {busy[k]:.12g} of the time; the most is {most:g}"
    for n in np.flatnonzero((ap < 0) & (sharing.airtime > 0)):
        yield f"device {network.device_names[n]!r} has airtime but no AP"
    mean_w = Allocation.time_shared(ap, sharing).power_w
    for n in np.flatnonzero(~np.isclose(allocation.power_w, mean_w, 1e-9, 0)):
        yield (
            f"device {network.device_names[n]!r} has a mean power of {float(mean_w[n])!r} W from "
            f"its airtime, not the stated {float(allocation.power_w[n])!r} W"
        )


def _association(network: Network, allocation: Allocation) -> Iterator[str]:
    radio, ap, power_w = radio_of(network), allocation.ap, sharing_of(allocation).ap_power_w
    on, names = np.flatnonzero(ap >= 0), network.device_names
    for n in on[power_w[ap[on]] == 0]:
        yield f"device {names[n]!r} is on AP {network.ap_names[ap[n]]!r}, which is off"
    if not radio.steering:
        for n in on[~settings.is_strongest(network, ap, power_w)[on]]:
            yield (
                f"device {names[n]!r} is on AP {network.ap_names[ap[n]]!r}, "
                "but without steering it would join a stronger one"
            )
    if radio.coverage_dbm is None:
        return
    strongest_w = settings.strongest_w(network, power_w)
    lost = settings.must_be_covered(network) & (strongest_w < level_w(radio.coverage_dbm))
    for n in np.flatnonzero(lost):
        yield f"device {names[n]!r} hears no AP at {radio.coverage_dbm:g} dBm, though it could"


def salvage(network: Network, allocation: Allocation | None) -> Allocation:
    """Keep the settings if they are valid, and on them the links that still fit."""
    idle = settings.idle_allocation(network)
    if allocation is None or (old := allocation.sharing) is None:
        return idle
    channel = np.where(old.ap_channel < 0, sharing_of(idle).ap_channel, old.ap_channel)
    sharing = TimeSharing(np.zeros(network.num_devices), channel, old.ap_power_w)
    if broken_rules(network, Allocation.time_shared(idle.ap, sharing)):
        return idle
    need = rates.needed_airtime(network, allocation.ap, sharing) * (1 + TOLERANCE)
    need[~settings.may_join(network, allocation.ap, sharing)] = np.inf
    airtime = cheapest_first(network, allocation.ap, sharing, need)
    ap = np.where(airtime > 0, allocation.ap, -1)
    return Allocation.time_shared(ap, sharing._replace(airtime=airtime))


def cheapest_first(network: Network, ap: Ints, sharing: TimeSharing, need: Floats) -> Floats:
    """(devices,) the airtime of each, where those that `need` least are admitted while they fit."""
    left = rates.room(network, sharing, OVERFILL)
    listeners = [np.flatnonzero(row) for row in charged(network, sharing)]
    airtime = np.zeros(network.num_devices)
    for n in np.argsort(need, kind="stable")[: np.count_nonzero(np.isfinite(need))]:
        if need[n] <= left[listeners[ap[n]]].min():
            left[listeners[ap[n]]] -= need[n]
            airtime[n] = need[n]
    return airtime
