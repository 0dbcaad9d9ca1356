"""Warn of networks that are valid, but likely a mistake, or poor ones to plan."""

import numpy as np

from apportion.base.text import count, listing
from apportion.formats.findings import quoted
from apportion.model.network import Network
from apportion.radio_models import model_of

# With fewer devices, a network in which each hears one AP is likelier an example than a survey.
_MIN_SURVEYED = 8
_MOSTLY = 0.95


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


def survey_warnings(network: Network, is_survey: bool) -> list[str]:
    """What would make a plan for this network mislead."""
    warnings = []
    channels = sorted(set(filter(None, network.current_channel or ())))
    if "channels" not in model_of(network).offers and len(channels) > 1:
        warnings.append(
            f"its APs are on {len(channels)} channels ({listing(list(map(str, channels)))}), but "
            "the paper's model puts all on one; to plan channels, use --radio"
        )
    if is_survey and network.num_aps > 1 and network.num_devices >= _MIN_SURVEYED:
        sample = network.gain[:, :: 1 + network.gain.size // 1_000_000]
        heard = np.count_nonzero(sample, axis=0)
        if (heard == 1).sum() >= _MOSTLY * np.count_nonzero(heard) > 0:
            warnings.append(
                "nearly every device hears just one AP, as in a drive test of only the serving "
                "cell, so a plan will see no interference and no other AP to choose"
            )
    return warnings


def remarks(network: Network) -> list[str]:
    """What else someone should know before planning a network."""
    found = []
    heard = network.gain > 0
    for names, mask, what in (
        (network.ap_names, ~heard.any(axis=1), "AP{} heard by no device"),
        (network.device_names, ~heard.any(axis=0), "device{} out of reach of every AP"),
    ):
        if some := [names[index] for index in np.flatnonzero(mask)]:
            found.append(f"{len(some):,} {what.format('s' * (len(some) > 1))}: {listing(some, 3)}.")
    if network.num_devices == 1:
        found.append("All readings are from one device or place, so there is little to plan.")
    if network.num_aps == 1:
        found.append("It has one AP, so a plan has no AP to choose and no interference to avoid.")
    ssids = set(filter(None, network.ap_ssids or ()))
    if "channels" not in model_of(network).offers and len(ssids) > 1:
        found.append(
            f"Its APs have {len(ssids):,} SSIDs, so some may be other people's; see --own."
        )
    return found
