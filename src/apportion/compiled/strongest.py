"""Each device's strongest APs, in one pass over the gains. Both engines begin with those."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.compiled.jit import kernel


def strongest_aps(gain: Floats, power_w: Floats, count: int, allowed: Bools | None = None) -> Ints:
    """(devices, count) each device's APs at these powers, the strongest first, then -1."""
    ap = np.full((gain.shape[1], min(count, len(gain))), -1)
    allowed = frozen(np.ones((0, 0), bool)) if allowed is None else allowed
    _keep_strongest(gain, np.array(power_w), allowed, ap, np.zeros(ap.shape), np.zeros(len(ap)))
    return ap


class Pairs(NamedTuple):
    """Links, by their two ends."""

    device: Ints
    ap: Ints

    @classmethod
    def of(cls, ap: Ints) -> Self:
        """From each device's AP, or a (devices, count) table of them. -1 stands for none."""
        found = np.nonzero(ap >= 0)
        return cls(found[0], ap[found])

    @classmethod
    def union(cls, parts: Sequence["Pairs"]) -> Self:
        """Each link once, by device and then by AP."""
        keys = np.sort(np.concatenate([part.device << 32 | part.ap for part in parts]), stable=True)
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return cls(keys >> 32, keys & 0xFFFFFFFF)


@kernel
def _keep_strongest(
    gain: Floats, power_w: Floats, allowed: Bools, ap: Ints, strength: Floats, weakest: Floats
) -> None:
    """Insertion sort into each device's row. An empty `allowed` allows all."""
    last = ap.shape[1] - 1
    for k in range(len(gain)):
        for n in range(len(ap)):
            signal = gain[k, n] * power_w[k]
            if signal > weakest[n] and (not len(allowed) or allowed[k, n]):
                place = last
                while place and signal > strength[n, place - 1]:
                    strength[n, place], ap[n, place] = strength[n, place - 1], ap[n, place - 1]
                    place -= 1
                strength[n, place], ap[n, place] = signal, k
                weakest[n] = strength[n, last]
