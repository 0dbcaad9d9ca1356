"""The unit that is planned: one radio of an AP. Each row of a network's gains belongs to one.

`Network` describes one radio for each AP, all in one band and of one width. Equations, searches and
proofs take neither for granted: they read each radio from here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats
from apportion.model.bands import Band
from apportion.model.network import Network, per_network
from apportion.model.radio import Radio, band_of


class ApRadio(NamedTuple):
    """One transceiver. Radios in different bands never share air."""

    ap: str  # The AP that holds it.
    band: Band | None  # None where channels are only labels.
    width_hz: float
    channels: tuple[int, ...]  # Those that it may be set to.


@per_network
def radios_of(network: Network) -> tuple[ApRadio, ...]:
    """The radio of each row. Unless it has a list of its own, it may keep today's channel."""
    radio, unstated = network.radio or Radio(), [None] * network.num_aps
    alike = band_of(radio), network.bandwidth_hz
    hardware = vars(network).get("_hardware") or [(ap, *alike) for ap in network.ap_names]
    lists = zip(network.ap_channels or unstated, network.current_channel or unstated, strict=True)

    def usual(today: int | None) -> tuple[int, ...]:
        return (*radio.channels, *([] if today is None or today in radio.channels else [today]))

    return tuple(
        ApRadio(ap, band, width_hz, own or usual(today))
        for (ap, band, width_hz), (own, today) in zip(hardware, lists, strict=True)
    )


def with_radios(network: Network, radios: Sequence[ApRadio]) -> Network:
    """The network with these radios as its rows. `Radio.channels` must list all their channels."""
    changed = network.replace(ap_channels=[radio.channels for radio in radios])
    vars(changed)["_hardware"] = [(radio.ap, radio.band, radio.width_hz) for radio in radios]
    return changed


@per_network
def relative_width(network: Network) -> Floats:
    """(aps,) each radio's width over `bandwidth_hz`, to which demands, rates and noise refer."""
    return np.array([radio.width_hz / network.bandwidth_hz for radio in radios_of(network)])
