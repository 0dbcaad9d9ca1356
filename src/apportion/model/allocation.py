"""The decisions in a plan, from which everything else in it follows."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.base.errors import InputError
from apportion.model.network import Network


@dataclass(frozen=True, eq=False)
class Allocation:
    """Each device's AP, or -1 for none, and its power. Both are (devices,).

    Under a `Radio` it also holds each device's `airtime`, and each AP's channel and power.
    """

    ap: Ints
    power_w: Floats
    sharing: "TimeSharing | None" = None

    @classmethod
    def empty(cls, num_devices: int) -> Self:
        """Nobody is on an AP, in the paper's model."""
        return cls(np.full(num_devices, -1), np.zeros(num_devices))

    @classmethod
    def time_shared(cls, ap: Ints, sharing: "TimeSharing") -> Self:
        """Under a radio, a device's power is the mean that follows from its airtime."""
        return cls(ap, sharing.airtime * np.append(sharing.ap_power_w, 0.0)[ap], sharing)

    def only(self, keep: Bools) -> "Allocation":
        """The same, with all devices but these switched off."""
        return self.of_devices(np.where(keep, np.arange(len(self.ap)), -1))

    def of_devices(self, index: Ints) -> "Allocation":
        """For another list of devices: device i is this one's `index[i]`, or new where -1."""
        sharing = self.sharing and self.sharing._replace(
            airtime=taken(self.sharing.airtime, index, 0.0)
        )
        return Allocation(taken(self.ap, index, -1), taken(self.power_w, index, 0.0), sharing)

    def checked(self, network: Network) -> "Allocation":
        """A read-only copy. Raises `InputError` for a wrong shape or range."""
        aps, devices = (network.num_aps,), (network.num_devices,)
        ap = _whole("ap", self.ap, devices, network.num_aps - 1, "an AP's index, or -1 for none")
        sharing = self.sharing and TimeSharing(
            validation.floats("airtime", self.sharing.airtime, devices),
            _whole("ap_channel", self.sharing.ap_channel, aps, 1e15, "a channel's number"),
            validation.floats("ap_power_w", self.sharing.ap_power_w, aps),
        )
        return Allocation(
            ap, validation.floats("power_w", self.power_w, devices, high=1e300), sharing
        )


class TimeSharing(NamedTuple):
    """The decisions that only a network with a `Radio` has."""

    airtime: Floats  # (devices,)
    ap_channel: Ints  # (aps,) labels.
    ap_power_w: Floats  # (aps,) while the AP sends; 0 is off.


def taken(values: NDArray[Any], index: Ints, missing: object) -> NDArray[Any]:
    """`values[index]`, with `missing` where the index is -1."""
    return np.append(values, np.array(missing))[index]


def _whole(name: str, value: Ints, shape: tuple[int], high: float, remedy: str) -> Ints:
    numbers = validation.floats(name, value, shape, low=-1, high=high)
    whole = numbers.astype(np.int64)
    if (odd := np.flatnonzero(whole != numbers)).size:
        raise InputError(f"{name}[{odd[0]}] is {numbers[odd[0]]}; give {remedy}")
    return frozen(whole)


def sum_by_ap(num_aps: int, ap: Ints, values: Floats) -> Floats:
    """(aps,) the sum of `values` over each AP's devices."""
    return np.bincount(ap + 1, values, num_aps + 1)[1:].astype(np.float64, copy=False)


def barred_links(network: Network, ap: Ints) -> list[str]:
    """A problem for each link that the network does not allow. Every radio model has this rule."""
    if network.allowed is None:
        return []
    on = np.flatnonzero(ap >= 0)
    return [
        f"AP {network.ap_names[ap[n]]!r} is not allowed to serve {network.device_names[n]!r}"
        for n in on[~network.allowed[ap[on], on]]
    ]
