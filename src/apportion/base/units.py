"""Conversions between decibels, watts, rates and SINRs. Each takes a number or an array."""

import math
from typing import TypeVar, cast

import numpy as np

from apportion.base.arrays import Floats

_Value = TypeVar("_Value", float, Floats)


def db_to_linear(db: _Value) -> _Value:
    """A power ratio from decibels."""
    with np.errstate(over="ignore"):
        return cast(_Value, np.power(10.0, db / 10))


def linear_to_db(ratio: _Value) -> _Value:
    """Decibels from a power ratio; 0 gives minus infinity."""
    with np.errstate(divide="ignore"):
        return cast(_Value, 10 * np.log10(ratio))


def dbm_to_w(dbm: _Value) -> _Value:
    """Watts from dBm."""
    return db_to_linear(dbm - 30)


def w_to_dbm(power_w: _Value) -> _Value:
    """dBm from watts; 0 gives minus infinity."""
    return linear_to_db(power_w) + 30


def sinr_to_rate(sinr: _Value) -> _Value:
    """Equation (6), in bit/s/Hz, accurate for tiny SINRs too."""
    rate: _Value = np.log1p(sinr) / math.log(2)
    return rate


def rate_to_sinr(rate: _Value) -> _Value:
    """The inverse of equation (6)."""
    with np.errstate(over="ignore"):
        return cast(_Value, np.expm1(rate * math.log(2)))
