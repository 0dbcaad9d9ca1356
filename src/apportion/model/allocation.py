"""The decisions in a plan, from which everything else in it follows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.base.errors import InputError
from apportion.model.network import Network


@dataclass(frozen=True, eq=False)
class Allocation:
    """Each device's AP, or -1 for none, and its power. Both are (devices,)."""

    ap: Ints
    power_w: Floats

    @classmethod
    def empty(cls, num_devices: int) -> Self:
        """Nobody is on an AP."""
        return cls(np.full(num_devices, -1), np.zeros(num_devices))

    def only(self, keep: Bools) -> "Allocation":
        """The same, with all devices but these switched off."""
        return Allocation(np.where(keep, self.ap, -1), np.where(keep, self.power_w, 0.0))

    def of_devices(self, index: Ints) -> "Allocation":
        """For another list of devices: device i is this one's `index[i]`, or new where -1."""
        return Allocation(np.append(self.ap, -1)[index], np.append(self.power_w, 0.0)[index])

    def checked(self, network: Network) -> "Allocation":
        """A read-only copy. Raises `InputError` for a wrong shape or range."""
        devices = (network.num_devices,)
        index = validation.floats("ap", self.ap, devices, low=-1, high=network.num_aps - 1)
        ap = index.astype(np.int64)
        if (odd := np.flatnonzero(ap != index)).size:
            raise InputError(f"ap[{odd[0]}] is {index[odd[0]]}; give an AP's index, or -1 for none")
        power_w = validation.floats("power_w", self.power_w, devices, high=1e300)
        return Allocation(frozen(ap), power_w)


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
