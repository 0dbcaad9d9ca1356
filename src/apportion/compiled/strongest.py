"""Each device's strongest APs, in one pass over the gains. Both engines search only those links."""

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.compiled.jit import kernel


def strongest_aps(gain: Floats, power_w: Floats, count: int, allowed: Bools | None = None) -> Ints:
    """(devices, count) each device's APs at these powers, the strongest first, then -1."""
    ap = np.full((gain.shape[1], min(count, len(gain))), -1)
    allowed = frozen(np.ones((0, 0), bool)) if allowed is None else allowed
    _keep_strongest(gain, np.array(power_w), allowed, ap, np.zeros(ap.shape), np.zeros(len(ap)))
    return ap


def distinct_pairs(columns: list[Ints]) -> tuple[Ints, Ints]:
    """The device and the AP of each pair that any column names, by device and then by AP."""
    ap = np.sort(np.column_stack(columns), axis=1)
    distinct = np.diff(ap, axis=1, prepend=-1) > 0
    return np.nonzero(distinct)[0], ap[distinct]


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
