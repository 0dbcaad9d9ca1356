"""Fold a list of readings into a matrix."""

import numpy as np
from numpy.typing import NDArray

from apportion.base.arrays import Floats, blocks

_Codes = NDArray[np.int32]


def pivot(
    ap: _Codes, device: _Codes, values: Floats, shape: tuple[int, int], rule: str
) -> tuple[Floats, int]:
    """The (aps, devices) matrix, NaN where not heard, and how many links had several readings.

    Readings that were not heard take no part in the `rule`.
    """
    matrix = np.full(shape[0] * shape[1], np.nan)
    repeated = np.zeros(matrix.size, bool)

    def links(part: slice) -> NDArray[np.int64]:
        return ap[part].astype(np.int64) * shape[1] + device[part]

    parts = list(blocks(len(values), 2))
    for part in parts:
        heard = ~np.isnan(values[part])
        link = links(part)[heard]
        ordered = np.sort(link)
        repeated[ordered[1:][ordered[1:] == ordered[:-1]]] = True
        repeated[link[~np.isnan(matrix[link])]] = True
        matrix[link] = values[part][heard]
    if repeated.any():
        masks = [repeated[links(part)] & ~np.isnan(values[part]) for part in parts]
        link = np.concatenate([links(p)[mask] for p, mask in zip(parts, masks, strict=True)])
        matrix[repeated] = _combined(link, values[np.concatenate(masks)], rule)
    return matrix.reshape(shape), int(np.count_nonzero(repeated))


def _combined(link: NDArray[np.int64], values: Floats, rule: str) -> Floats:
    """One value for each distinct link, in the order of the links."""
    order = np.argsort(link, kind="stable") if rule == "last" else np.lexsort((values, link))
    values = values[order]
    first = np.flatnonzero(np.diff(link[order], prepend=-1))
    last = np.append(first[1:], len(values)) - 1
    if rule == "mean":
        return np.asarray(np.add.reduceat(values, first) / (last - first + 1))
    if rule == "median":
        return np.asarray(values[(first + last) // 2] / 2 + values[(first + last + 1) // 2] / 2)
    return values[first if rule == "min" else last]
