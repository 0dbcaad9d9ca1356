"""Where an AP is, going by a survey."""

import numpy as np

from apportion.base.arrays import Floats, Ints

_STAND_INS = 4  # Enough to average shadowing out, and few enough to be near the AP.


def nearest_points(gain: Floats) -> Ints:
    """The points that stand in for an AP's place, from its (devices,) gains.

    All that tie with the last are taken, so that the order of the devices does not matter.
    """
    count = min(_STAND_INS, len(gain))
    least = np.partition(gain, -count)[-count] if count else 0.0
    return np.flatnonzero((gain > 0) & (gain >= least))
