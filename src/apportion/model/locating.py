"""Where an AP is, going by a survey."""

import numpy as np

from apportion.base.arrays import Floats, Ints

_POINTS = 4  # Enough to average shadowing out, and few enough to be near the AP.


def nearest_points(gain: Floats) -> Ints:
    """The survey points nearest to an AP: those with the highest of its (devices,) gains.

    All that tie with the last are taken, so that the order of the devices does not matter.
    """
    count = min(_POINTS, len(gain))
    least = np.partition(gain, -count)[-count] if count else 0.0
    return np.flatnonzero((gain > 0) & (gain >= least))


def estimated_positions_m(gain: Floats, points_m: Floats) -> Floats:
    """Each AP amid the survey points nearest to it, or amid all if none hears it."""
    near = (nearest_points(row) for row in gain)
    middles = [points_m[some if len(some) else slice(None)].mean(axis=0) for some in near]
    return np.reshape(middles, (-1, points_m.shape[1]))
