"""Pick the radios to plan, and make one AP of each."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from apportion.base import units
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.errors import InputError
from apportion.base.text import count, listing
from apportion.formats.findings import Findings, quoted
from apportion.formats.options import matching
from apportion.model.network import Network, arguments
from apportion.model.radio import band_of, width_mhz

# One owner has a few SSIDs, such as those for staff, for guests and for printers.
_FEW_SSIDS = 3
_MAX_LISTED = 12
# Wi-Fi cells are usually laid out to end at this level. An AP that no point of a whole survey hears
# so well, and none hears best, stands somewhere else.
_CELL_EDGE_DBM, _MIN_SURVEYED = -67.0, 30
_BY_AP = ("max_power_w", "ap_positions_m", "allowed")
_OPTIONAL_BY_AP = ("ap_channels", "pinned_power_w", "current_channel", "current_power_w")


def in_band(network: Network) -> Bools:
    """(aps,) all but those whose channel shows them to be in another band than the radio's."""
    band = network.radio and band_of(network.radio)
    channels = network.current_channel or [None] * network.num_aps
    return np.array([not band or c is None or c in band.numbers for c in channels], bool)


def own_aps(network: Network, radio_of: Ints, patterns: Sequence[str], findings: Findings) -> Bools:
    """(aps,) those of the radios in the band that a pattern names, by SSID or by name."""
    ssids, usable = network.ap_ssids or [""] * network.num_aps, in_band(network)
    if not patterns:
        usable = usable if usable.any() else ~usable
        _check_owners(ssids, radio_of, usable, findings)
        return usable
    own = np.zeros(network.num_aps, bool)
    for pattern in patterns:
        if not (found := [*matching(pattern, ssids), *matching(pattern, network.ap_names)]):
            there = _inventory(ssids, radio_of, usable) or listing(network.ap_names)
            raise InputError(f"--own {quoted(pattern)} matches no SSID or AP; there are {there}")
        own[found] = True
    if not (own & usable).any():
        channels = sorted(set(map(str, compress(network.current_channel or (), own))))
        raise InputError(
            f"--own matches only APs on the channels {listing(channels)}, which are not in the "
            "radio's band; choose the other --radio"
        )
    return np.isin(radio_of, radio_of[own]) & usable


def merged_gain(gain: Floats, radio_of: Ints, firsts: Ints) -> Floats:
    """(firsts, devices) the mean in dB over each radio's BSSIDs, where they are heard."""
    result = gain[firsts]
    for row, first in enumerate(firsts.tolist()):
        if len(members := gain[radio_of == first]) > 1:
            heard = members > 0
            total = np.log(members, where=heard, out=np.zeros(members.shape)).sum(axis=0)
            result[row] = np.exp(total / np.maximum(heard.sum(axis=0), 1)) * heard.any(axis=0)
    return result


def with_radios(network: Network, radio_of: Ints, firsts: Ints) -> dict[str, Any]:
    """The arguments of the network that has an AP for each of these radios, named by its first."""
    given, names = arguments(network), [network.ap_names[k] for k in firsts]
    members = [np.flatnonzero(radio_of == first) for first in firsts]
    for key in ("gain", "large_scale_gain"):
        given[key] = None if given[key] is None else merged_gain(given[key], radio_of, firsts)
    given |= {key: given[key][firsts] for key in _BY_AP if given[key] is not None}
    for key in _OPTIONAL_BY_AP:
        if (values := given[key]) is not None:
            stated = ([values[k] for k in radio if _is_stated(values[k])] for radio in members)
            given[key] = [next(iter(some), None) for some in stated]
    if network.ap_gain is not None:
        given["ap_gain"] = network.ap_gain[np.ix_(firsts, firsts)]
    if ssids := network.ap_ssids:
        given["ap_ssids"] = [", ".join(sorted({ssids[k] for k in ks} - {""})) for ks in members]
    given["neighbours"] = [
        other._replace(heard_by=tuple(ap for ap in other.heard_by if ap in names))
        for other in network.neighbours or ()
    ]
    return given | {"ap_names": names}


def with_channel_limits(network: Network, is_stated: bool, findings: Findings) -> Network:
    """An AP may stay on a channel that a preset does not list, but not outside a stated list."""
    radio, today = network.radio, {c for c in network.current_channel or () if c is not None}
    if radio is None or today <= {*radio.channels}:
        return network
    band = band_of(radio)
    if band and not in_band(network).any():
        findings.warn(f"today's channels are not at {band.name}, so they are ignored")
        return network.replace(current_channel=None)
    if not is_stated and band and {*band.usual[width_mhz(radio)]} <= {*radio.channels}:
        return network
    if not is_stated and radio.channels == (0,) and network.ap_channels is None:
        findings.note("the channels are those in use today")
        return network.replace(radio=radio.replace(channels=sorted(today)))
    limits = network.ap_channels or [None] * network.num_aps
    return network.replace(ap_channels=[own or radio.channels for own in limits])


def with_distant_aps_fixed(network: Network, sent_w: Floats, findings: Findings) -> Network:
    """An AP on another floor serves people whom the survey does not know, so it stays as it is."""
    radio, today, names = network.radio, network.current_channel, network.ap_names
    if not (radio and band_of(radio) and today and network.num_devices >= _MIN_SURVEYED):
        return network
    received_w = network.gain * sent_w[:, None]
    is_distant = received_w.max(axis=1) < units.dbm_to_w(_CELL_EDGE_DBM)
    is_distant[received_w.argmax(axis=0)[received_w.any(axis=0)]] = False
    limits = list(network.ap_channels or [None] * network.num_aps)
    pinned_w = np.full(network.num_aps, network.pinned_power_w, float)
    is_distant &= np.isnan(pinned_w)
    if not (fixed := [k for k in np.flatnonzero(is_distant) if today[k] and not limits[k]]):
        return network
    now_w = np.array(network.current_power_w or np.nan, float)
    pinned_w[fixed] = np.fmin(now_w, network.max_power_w)[fixed]
    for k in fixed:
        limits[k] = (today[k] or 0,)
    shown = listing([names[k] for k in fixed], 3)
    findings.note(f"{shown} left alone, as outside the surveyed area")
    return network.replace(ap_channels=limits, pinned_power_w=pinned_w)


def _is_stated(value: Any) -> bool:
    return value is not None and value == value


def _check_owners(ssids: Sequence[str], radio_of: Ints, usable: Bools, findings: Findings) -> None:
    radios = _radios_by_ssid(ssids, radio_of, usable)
    if len(radios) < 2 or max(radios.values()) == len(set(radio_of[usable].tolist())):
        return
    inventory = _inventory(ssids, radio_of, usable)
    if len(radios) > _FEW_SSIDS:
        raise InputError(
            f"it has {count(len(radios), 'SSID')} in this band: {inventory}.\nSay which are yours "
            "with --own SSID, which takes a glob and repeats; --own '*' plans them all"
        )
    findings.warn(f"{inventory} are all planned; if some are not yours, use --own")


def _radios_by_ssid(ssids: Sequence[str], radio_of: Ints, usable: Bools) -> Counter[str]:
    pairs = {(ssids[k], int(radio_of[k])) for k in np.flatnonzero(usable).tolist() if ssids[k]}
    return Counter(ssid for ssid, _ in sorted(pairs))


def _inventory(ssids: Sequence[str], radio_of: Ints, usable: Bools) -> str:
    radios = _radios_by_ssid(ssids, radio_of, usable).most_common()
    return listing([f"{quoted(ssid)} ({count(n, 'radio')})" for ssid, n in radios], _MAX_LISTED)
