"""Upper limits on what any plan can serve. They leave out the devices with no demand."""

from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.model.plan import WEIGHT_TOLERANCE


class Bound(NamedTuple):
    """Limits on the number served and on their total weight."""

    devices: int
    weight: float

    def lowered(self, count: int, weight: float, weights: Floats) -> "Bound":
        """Take in new limits, which limit each other. `weights` are those of devices in range."""
        weights, weight = np.sort(weights), min(weight, self.weight)
        lightest = int(np.count_nonzero(weights.cumsum() <= weight * (1 + WEIGHT_TOLERANCE)))
        count = min(count, self.devices, lightest)
        return Bound(count, min(weight, float(weights[len(weights) - count :].sum())))


def weight_grain(weight: Floats) -> float:
    """A number of which every sum of these weights is a multiple, or 0 if none is plain."""
    positive = weight[weight > 0]
    if not len(positive) or positive.min() == positive.max():
        return float(positive.max(initial=0.0))
    whole = positive.max() < 1e12 and (positive == positive.round()).all()
    return float(np.gcd.reduce(positive.astype(np.int64))) if whole else 0.0
