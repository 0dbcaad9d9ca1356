"""Numbers as the report holds them."""

import numpy as np

from apportion.base.arrays import Floats


def short(values: Floats, digits: int = 5) -> list[float | None]:
    """Only the digits that a reader sees; None for what is not finite."""
    finite = np.isfinite(values).tolist()
    return [
        float(f"{x:.{digits}g}") if ok else None
        for x, ok in zip(values.tolist(), finite, strict=True)
    ]
