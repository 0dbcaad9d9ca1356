"""The radio's levels in watts, and how closely they are held to."""

import math

import numpy as np

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.model.allocation import Allocation, TimeSharing
from apportion.model.network import Network
from apportion.model.radio import Radio

# Whole-dB surveys put signals right on a threshold, and round demands fill an AP exactly. So that
# rounding does not decide these, levels and airtime within this share of a limit count as on it.
TOLERANCE = 2e-10
# Solvers let an AP's airtime pass the limit by this share, since an exact fit may sum to more.
OVERFILL = 1e-12
# They pad airtime by this share, for the few roundings between a demand and its rate.
ROUNDING_ERROR = 2e-15


def radio_of(network: Network) -> Radio:
    """The radio of a network that is known to have one."""
    assert network.radio is not None
    return network.radio


def sharing_of(allocation: Allocation) -> TimeSharing:
    """The airtime and settings of an allocation that is known to have them."""
    assert allocation.sharing is not None
    return allocation.sharing


def level_w(dbm: float | None, otherwise: float = math.inf) -> float:
    """The least power that counts as reaching a level."""
    return otherwise if dbm is None else float(units.dbm_to_w(dbm)) * (1 - TOLERANCE)


def ack_power_w(radio: Radio) -> float:
    """The power of a device's ACKs; infinite where the radio takes them for granted."""
    dbm = radio.device_power_dbm
    return math.inf if dbm is None else float(units.dbm_to_w(dbm))


def least_gain(radio: Radio) -> float:
    """Below this, an AP would not hear a device's ACKs."""
    return level_w(radio.sensitivity_dbm, 0.0) / ack_power_w(radio)


def least_sinr(radio: Radio) -> float:
    """The least SINR that counts as usable."""
    db = radio.least_sinr_db
    return 0.0 if db is None else float(units.db_to_linear(db)) * (1 - TOLERANCE)


def checks_acks(radio: Radio) -> bool:
    """Whether devices' ACKs can be lost to interference, and can interfere."""
    return radio.least_sinr_db is not None and radio.device_power_dbm is not None


def needs_ap_gain(radio: Radio) -> bool:
    """Whether any rule depends on what one AP receives from another."""
    return checks_acks(radio) or radio.carrier_sense_dbm is not None


def power_factors(radio: Radio) -> Floats:
    """The settable shares of a power limit, highest first; empty where any power can be set."""
    return units.db_to_linear(np.array(radio.power_steps_db or (), np.float64))
