"""From an SINR to the time that a bit takes, with no call and no branch that is hard to predict.

This is the innermost step of the search. Both forms start from the bits of the SINR as a float.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from apportion.airtime.equations.levels import TOLERANCE
from apportion.base import units
from apportion.base.arrays import Floats
from apportion.compiled.jit import inline_step

_MANTISSA_BITS = 52
# A bucket is a float's exponent and first 7 bits: under 0.04 dB, so few hold a threshold.
_BUCKET_SHIFT = _MANTISSA_BITS - 7
_LN_2, _ROOT_2 = math.log(2), math.sqrt(2)


class RateLookup(NamedTuple):
    """A rate table. Its arrays are empty for Shannon's rate."""

    step_time: Floats  # 1 / the rate of each step. Step 0 carries nothing.
    next_sinr: Floats  # Where the step above begins.
    bucket_step: NDArray[np.uint16]  # The lowest step in each bucket.
    first_bucket: int


def rate_lookup(rates: Sequence[Sequence[float]] | None) -> RateLookup:
    """The search takes half the verifier's tolerance, so that rounding cannot undo its plans."""
    if rates is None:
        return RateLookup(np.zeros(0), np.zeros(0), np.zeros(0, np.uint16), 0)
    least_db, rate = np.transpose(rates)
    least_sinr = units.db_to_linear(least_db) * (1 - TOLERANCE / 2)
    low, high = (least_sinr.view(np.int64)[[0, -1]] >> _BUCKET_SHIFT).tolist()
    floors = (np.arange(low - 1, high + 2) << _BUCKET_SHIFT).view(np.float64)
    steps = np.searchsorted(least_sinr, floors, side="right").astype(np.uint16)
    return RateLookup(np.append(np.inf, 1 / rate), np.append(least_sinr, np.inf), steps, low - 1)


@inline_step
def time_at(lookup: RateLookup, sinr: float) -> float:
    """1 / the rate at a finite SINR."""
    if not len(lookup.step_time):
        return 1 / _log2_of_one_plus(sinr)
    bucket = int(np.float64(sinr).view(np.int64) >> _BUCKET_SHIFT) - lookup.first_bucket
    bucket = min(max(bucket, 0), len(lookup.bucket_step) - 1)
    step = np.uint64(lookup.bucket_step[np.uint64(bucket)])
    while sinr >= lookup.next_sinr[step]:
        step += np.uint64(1)
    return float(lookup.step_time[step])


@inline_step
def _log2_of_one_plus(x: float) -> float:
    """With 1 + x = 2^e (1 + z) / (1 - z) and |z| < 0.172, by the series of atanh, to 1e-13."""
    exponent = np.float64((1 + x) * _ROOT_2).view(np.int64) >> _MANTISSA_BITS
    scale = np.int64(exponent << _MANTISSA_BITS).view(np.float64)
    z = (x + (1 - scale)) / (x + (1 + scale))
    z2 = z * z
    z4 = z2 * z2
    low = (1 + z2 * (1 / 3)) + z4 * (1 / 5 + z2 * (1 / 7))
    high = (1 / 9 + z2 * (1 / 11)) + z4 * (1 / 13 + z2 * (1 / 15))
    return float((exponent - 1023) + 2 / _LN_2 * z * (low + z4 * z4 * high))
