"""Warn of networks that are valid, but more likely a mistake in units."""

import numpy as np

from apportion.base.text import count
from apportion.formats.findings import quoted
from apportion.model.network import Network
from apportion.radio_models import model_of


def physical_warnings(network: Network) -> list[str]:
    """What is odd about a network's gains and demands."""
    warnings = []
    if network.gain.size and network.gain.max() > 1:
        ap, device = np.unravel_index(network.gain.argmax(), network.gain.shape)
        warnings.append(
            f"{count(int(np.count_nonzero(network.gain > 1)), 'gain')} above 1, up to "
            f"{network.gain[ap, device]:.3g} from {quoted(network.ap_names[ap])} to "
            f"{quoted(network.device_names[device])}: more would arrive than was sent; check "
            "--values, and for RSSI --survey-power-dbm"
        )
    num_free = np.count_nonzero(network.demand == 0)
    if network.demand.any() and model_of(network).trivial_bound(network) == num_free:
        warnings.append(
            "no link can meet its demand, even alone at full power, which is usually a mistake in "
            "units; check --values, --demand (bit/s/Hz unless it has a unit), --max-power-dbm "
            "and --noise-dbm"
        )
    return warnings
