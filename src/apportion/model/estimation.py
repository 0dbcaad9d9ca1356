"""What an imperfect channel estimate does to a link, in the form that solvers work with."""

from typing import NamedTuple

from apportion.base.arrays import Floats, Ints
from apportion.model.network import Network

_ALL = slice(None)


class LinkTerms(NamedTuple):
    """SINR = signal P / (interference + error_gain P + extra_noise_w + noise), for each link."""

    signal: Floats
    error_gain: Floats | float
    extra_noise_w: Floats | float


def link_terms(
    network: Network, aps: slice | Ints = _ALL, devices: slice | Ints = _ALL
) -> LinkTerms:
    """The terms of a block of links. With perfect estimates they are (gain, 0, 0)."""
    gain = network.gain[aps, devices]
    if not network.csi_error:
        return LinkTerms(gain, 0.0, 0.0)
    mean = gain if network.large_scale_gain is None else network.large_scale_gain[aps, devices]
    signal, error = (1 - network.csi_error) * gain, network.csi_error * mean
    if network.csi_error_form == "scaled":
        return LinkTerms(signal, error, 0.0)
    return LinkTerms(signal, 0.0, error)
