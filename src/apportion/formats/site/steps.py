"""The steps that make an owner's network of a survey, in the reader's order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.text import count
from apportion.formats.builder import NetworkBuilder
from apportion.formats.findings import Findings
from apportion.formats.options import Options, several
from apportion.formats.site import neighbours, ownership
from apportion.formats.site.ap_gains import MeasuredGains
from apportion.formats.site.bssids import radios_of
from apportion.formats.survey.assembly import Survey
from apportion.model import defaults
from apportion.model.network import Network

SITE_KEYWORDS = ("own", "neighbour_airtime", "ap_scan")


class Site:
    """`given` holds the reader's keywords. `sent_w` is what each AP sent during the survey."""

    def __init__(
        self, given: Mapping[str, Any], is_raw: bool, has_channels: bool, findings: Findings
    ) -> None:
        """A network `is_raw` unless it was stored with a radio, and so has been through this."""
        self._given, self._has_channels, self._findings = given, has_channels, findings
        self._patterns = [str(pattern) for pattern in several(given.get("own", ()))]
        self._selects = bool(self._patterns) or (is_raw and "radio" in given)
        share = given.get("neighbour_airtime", defaults.NEIGHBOUR_AIRTIME)
        self._airtime = validation.number("--neighbour-airtime", share, high=1)
        self.sent_w: Floats | None = None
        self._surveyed_channels: list[Any] = []

    def find_radios(self, builder: NetworkBuilder, survey: Survey | None) -> None:
        """Before the side tables, so that a row there may name a radio by any of its BSSIDs."""
        self._surveyed_channels = channels = builder.by_ap("current_channel")
        if self._selects and {"ap_ssids", "current_channel"} <= builder.arguments.keys():
            ssids = [ssid or "" for ssid in builder.by_ap("ap_ssids")]
            gain = survey.layout.scale.gain(survey.readings) if survey else None
            gain = np.asarray(builder.arguments["gain"]) if gain is None else gain
            builder.radio_of = radios_of(builder.names("aps"), ssids, channels, gain)

    def infer_powers(self, builder: NetworkBuilder, is_power: bool) -> None:
        """A survey is taken at today's powers, so either stands for the other."""
        arguments = builder.arguments
        if (radio := self._given.get("radio", arguments.get("radio"))) is None:
            return
        now_w = np.array(builder.by_ap("current_power_w"), float)
        is_stated = "survey_power_w" in arguments
        if is_power and not is_stated and (now_w > 0).any():
            pairs = zip(self._surveyed_channels, builder.by_ap("current_channel"), strict=True)
            if any(then not in (None, now) for then, now in pairs):
                self._findings.warn(
                    "today's channels are not the survey's, so it is taken as made at full power; "
                    "if it was not, give the column survey_power_dbm"
                )
            else:
                max_power_w = builder.current("max_power_w", "aps")
                arguments["survey_power_w"] = np.where(now_w > 0, now_w, max_power_w)
        has_channels = "current_channel" in arguments
        if is_power and is_stated and has_channels and radio.carrier_sense_dbm is not None:
            now_w = np.where(np.isnan(now_w), builder.current("survey_power_w", "aps"), now_w)
            arguments["current_power_w"] = now_w
        if "max_power_w" not in arguments and not np.isnan(now_w).all():
            arguments["max_power_w"] = np.fmax(builder.current("max_power_w", "aps"), now_w)

    def own_network(
        self, network: Network, builder: NetworkBuilder, options: Options, ap_gain: Any
    ) -> Network:
        """The network to plan. `ap_gain` is a file of gains between APs, or None."""
        radio_of, own = builder.radio_of, np.ones(network.num_aps, bool)
        if self._selects:
            own = ownership.own_aps(network, radio_of, self._patterns, self._findings)
        is_first = radio_of == np.arange(network.num_aps)
        firsts = np.flatnonzero(own & is_first)
        builder.warn_of_gaps(own & is_first)
        aliases = {
            name: int(np.searchsorted(firsts, radio_of[k]))
            for k in np.flatnonzero(own).tolist()
            for name in (network.ap_names[k], *builder.bssids.get(k, ()))
        }
        if len(firsts) < network.num_aps:
            network = self._selected(network, builder, own, firsts)
            self.sent_w = None if self.sent_w is None else self.sent_w[firsts]
        elif "neighbour_airtime" in self._given and network.neighbours:
            others = [other._replace(airtime=self._airtime) for other in network.neighbours]
            network = network.replace(neighbours=others)
        if self._selects or self._has_channels:
            network = ownership.with_channel_limits(network, self._has_channels, self._findings)
        if self._patterns and self.sent_w is not None:
            network = ownership.with_distant_aps_fixed(network, self.sent_w, self._findings)
        if ap_gain is None and "ap_scan" not in self._given:
            return network
        today_w = np.array(network.current_power_w or np.nan, float)
        today_w = np.where(today_w > 0, today_w, network.max_power_w)
        sent_w = today_w if self.sent_w is None else self.sent_w
        measured = MeasuredGains(network, aliases, sent_w, self._findings)
        if ap_gain is not None:
            measured.add_table(ap_gain, options)
        if "ap_scan" in self._given:
            measured.add_scans(several(self._given["ap_scan"]), self._airtime)
        return measured.applied()

    def _selected(
        self, whole: Network, builder: NetworkBuilder, own: Bools, firsts: Ints
    ) -> Network:
        """The owner's radios as APs, and the others in the band as their neighbours."""
        radio_of, in_band = builder.radio_of, ownership.in_band(whole)
        network = Network(**ownership.with_radios(whole, radio_of, firsts))
        rest = np.unique(radio_of[~own & in_band])
        sent_w = whole.max_power_w if self.sent_w is None else self.sent_w
        received_w = ownership.merged_gain(whole.gain, radio_of, rest) * sent_w[rest, None]
        others = []
        for k, row in zip(rest.tolist(), received_w, strict=True):
            name = f"{whole.ap_ssids[k] if whole.ap_ssids else ''} {whole.ap_names[k]}".strip()
            label = whole.current_channel[k] if whole.current_channel else None
            channels = builder.spans.get(k, () if label is None else (label,))
            others.append(neighbours.OtherRadio(name, channels, row))
        parts = []
        if (num_own := int(own.sum())) > len(firsts):
            parts.append(f"{count(num_own, 'BSSID')} are your {count(len(firsts), 'radio')}")
        parts += [f"{count(len(others), 'radio')} next door"] if others else []
        parts += [f"{(~in_band).sum():,} in other bands"] if not in_band.all() else []
        self._findings.note(", ".join(parts))
        if not others or not network.num_devices:
            return network
        if neighbours.sense_level_w(network) is None:
            self._findings.note(
                f"neighbours add to the noise, sending {self._airtime:.0%} of the time"
            )
            added_w = neighbours.added_noise_w(network, others, self._airtime)
            return network.replace(noise_w=network.noise_w + added_w)
        if unplaced := sum(not other.channels for other in others):
            self._findings.warn(
                f"{count(unplaced, 'neighbour')} with no known channel take no airtime; "
                "give their channels in --ap-table"
            )
        heard = neighbours.heard_neighbours(network, others, self._airtime)
        return network.replace(neighbours=[*(network.neighbours or ()), *heard])
