"""The channels that a network's radios can be on, which of them overlap, and who else is there."""

from typing import NamedTuple

import numpy as np

from apportion.airtime.equations.levels import radio_of
from apportion.base.arrays import Bools, Floats, Ints, frozen
from apportion.model import bands
from apportion.model.ap_radio import radios_of
from apportion.model.network import Network, per_network


class Channel(NamedTuple):
    """A stretch of spectrum. One label is another channel in another band, or at another width."""

    band: bands.Band | None
    width_hz: float
    label: int

    def overlaps(self, theirs: tuple[int, ...]) -> bool:
        """Whether it shares air with any of these 20 MHz channels of its band."""
        return bands.overlap(self.band, self.spanned, theirs)

    @property
    def spanned(self) -> tuple[int, ...]:
        """Its 20 MHz channels."""
        width_mhz = round(self.width_hz / 1e6)
        return (self.label,) if self.band is None else bands.spanned(self.label, width_mhz)


class Channels(NamedTuple):
    """Those that `Radio` lists, then any other that a radio is on today. Engines use the index."""

    label: Ints  # (channels,)
    overlaps: Bools  # (channels, channels) which share air.
    suits: Bools  # (aps, channels) those of each radio's band and width.
    background: Floats  # (aps, channels) the airtime that neighbours would take from each radio.

    def find(self, labels: Ints) -> Ints:
        """(aps,) each radio's channel from its label, or -1 where there is no such channel."""
        found = self.suits & (self.label == labels[:, None])
        return np.where(found.any(axis=1), found.argmax(axis=1), -1)


@per_network
def channels_of(network: Network) -> Channels:
    """The table of a network's channels."""
    listed = radio_of(network).channels
    kinds = [(radio.band, radio.width_hz) for radio in radios_of(network)]
    channels: list[Channel] = []
    for band, width_hz in dict.fromkeys(kinds or [(None, network.bandwidth_hz)]):
        today = zip(kinds, network.current_channel or (), strict=False)
        others = {c for kind, c in today if kind == (band, width_hz) and c is not None} - {*listed}
        labels = [label for label in listed if band is None or label in band.numbers]
        channels += [Channel(band, width_hz, label) for label in (*labels, *sorted(others))]

    def overlap(one: Channel, other: Channel) -> bool:
        """Listed channels of one width count as clear of each other, as in 1, 5, 9 and 13."""
        if one.width_hz == other.width_hz and one.label in listed and other.label in listed:
            return one == other
        return one.band == other.band and one.overlaps(other.spanned)

    suits = {kind: [channel[:2] == kind for channel in channels] for kind in set(kinds)}
    return Channels(
        frozen(np.array([channel.label for channel in channels], np.int64)),
        frozen(np.array([[overlap(one, other) for other in channels] for one in channels])),
        frozen(np.array([suits[kind] for kind in kinds], bool).reshape(-1, len(channels))),
        frozen(_background(network, channels)),
    )


def _background(network: Network, channels: list[Channel]) -> Floats:
    """Neighbours can fill an AP, but not make an idle one break the rules."""
    taken = np.zeros((network.num_aps, len(channels)))
    row = {name: k for k, name in enumerate(network.ap_names)}
    for neighbour in network.neighbours or ():
        shares = [neighbour.airtime * channel.overlaps(neighbour.channels) for channel in channels]
        taken[[row[ap] for ap in neighbour.heard_by]] += shares
    return np.minimum(taken, radio_of(network).max_airtime)
