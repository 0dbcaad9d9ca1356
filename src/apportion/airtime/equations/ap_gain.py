"""The gains between APs, estimated from the survey where the network does not state them."""

from weakref import WeakKeyDictionary

import numpy as np

from apportion.base.arrays import Floats, frozen
from apportion.model.network import Network

_STAND_INS = 4
_estimates: WeakKeyDictionary[Network, Floats] = WeakKeyDictionary()


def is_estimated(network: Network) -> bool:
    """Whether carrier sense rests on an estimate."""
    senses = network.radio is not None and network.radio.carrier_sense_dbm is not None
    return senses and network.ap_gain is None and network.num_aps > 1


def gain_between_aps(network: Network) -> Floats:
    """(aps, aps) the gain from AP j to AP k, with 0 on the diagonal."""
    if network.ap_gain is not None:
        return network.ap_gain
    if network not in _estimates:
        _estimates[network] = frozen(_estimate(network.gain))
    return _estimates[network]


def _estimate(gain: Floats) -> Floats:
    """The points where an AP is loudest stand in for its place. Average in dB, both ways."""
    num_aps, num_devices = gain.shape
    heard = gain > 0
    if not heard.any():
        return np.zeros((num_aps, num_aps))
    faintest = gain.min(where=heard, initial=np.inf)
    count = min(_STAND_INS, num_devices)
    mean_log = np.empty((num_aps, num_aps))
    for k in range(num_aps):
        nearest = np.argsort(-gain[k], kind="stable")[:count]
        mean_log[:, k] = np.log(np.maximum(gain[:, nearest], faintest / 10)).mean(axis=1)
    estimate: Floats = np.exp((mean_log + mean_log.T) / 2)
    np.fill_diagonal(estimate, 0.0)
    return estimate
