"""The channels that a network's APs can be on, which of them share air, and who else is there."""

from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from apportion.airtime.equations.levels import radio_of
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.model import bands
from apportion.model.network import Network
from apportion.model.radio import Radio, band_of, width_mhz

_taken: WeakKeyDictionary[Network, dict[int, Floats]] = WeakKeyDictionary()


def channels_of(network: Network) -> Ints:
    """The radio's labels, and then any other that an AP is on today."""
    listed = radio_of(network).channels
    others = sorted({c for c in network.current_channel or () if c is not None} - {*listed})
    return np.array([*listed, *others], np.int64)


def share_air(radio: Radio, labels: Ints) -> Bools:
    """(labels, labels) which are equal or overlap. A radio's own channels never overlap."""
    shared: Bools = labels[:, None] == labels
    for label in set(labels.tolist()).difference(radio.channels):
        near = np.array(
            [_overlaps(radio, other, _spanned(radio, label)) for other in labels.tolist()]
        )
        shared[labels == label] |= near
        shared[:, labels == label] |= near[:, None]
    return shared


def neighbour_airtime(network: Network, labels: Ints) -> Floats:
    """(aps, labels) the airtime that neighbours would take from each AP on each channel."""
    result = np.zeros((network.num_aps, len(labels)))
    for column, label in enumerate(labels.tolist() if network.neighbours else ()):
        known = _taken.setdefault(network, {})
        if label not in known:
            known[label] = frozen(_taken_on(network, label))
        result[:, column] = known[label]
    return result


def _taken_on(network: Network, label: int) -> Floats:
    """Neighbours can fill an AP, but not make an idle one break the rules."""
    radio, taken = radio_of(network), dict.fromkeys(network.ap_names, 0.0)
    for neighbour in network.neighbours or ():
        for ap in neighbour.heard_by if _overlaps(radio, label, neighbour.channels) else ():
            taken[ap] += neighbour.airtime
    return np.minimum(list(taken.values()), radio.max_airtime)


def _spanned(radio: Radio, label: int) -> tuple[int, ...]:
    return (label,) if band_of(radio) is None else bands.spanned(label, width_mhz(radio))


@lru_cache(maxsize=4096)
def _overlaps(radio: Radio, label: int, theirs: tuple[int, ...]) -> bool:
    return bands.overlap(band_of(radio), _spanned(radio, label), theirs)
