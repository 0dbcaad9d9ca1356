"""What an imperfect channel estimate does to a link (the paper's Section V-B)."""

from typing import NamedTuple

from apportion.base.arrays import Floats, Ints
from apportion.model.network import Network

_ALL = slice(None)


class LinkTerms(NamedTuple):
    """The part of each gain that its estimate has right, and the error as a gain or as noise."""

    signal: Floats
    error_gain: Floats | float = 0.0
    extra_noise_w: Floats | float = 0.0

    def sinr(self, power_w: Floats | float, disturbance_w: Floats) -> Floats:
        """At this power, against this much interference and noise."""
        error_w = self.error_gain * power_w + self.extra_noise_w
        return self.signal * power_w / (disturbance_w + error_w)


def known_share(network: Network) -> float:
    """rho^2: the share of a channel's power that its estimate has right."""
    return 1 - network.csi_error


def link_terms(
    network: Network, aps: slice | Ints = _ALL, devices: slice | Ints = _ALL
) -> LinkTerms:
    """The terms of a block of links. With perfect estimates they are (gain, 0, 0)."""
    gain = network.gain[aps, devices]
    if not network.csi_error:
        return LinkTerms(gain)
    mean = gain if network.large_scale_gain is None else network.large_scale_gain[aps, devices]
    signal, error = known_share(network) * gain, network.csi_error * mean
    if network.csi_error_form == "scaled":
        return LinkTerms(signal, error_gain=error)
    return LinkTerms(signal, extra_noise_w=error)
