"""The steps that make an owner's network of a survey, in the reader's order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Bools, Floats, Ints
from apportion.base.text import count
from apportion.formats.draft import Draft
from apportion.formats.findings import Findings
from apportion.formats.options import Options, several
from apportion.formats.site import neighbours, ownership
from apportion.formats.site.between_aps import Measured
from apportion.formats.site.bssids import radios_of
from apportion.formats.survey.reading import Survey
from apportion.model import defaults
from apportion.model.ap_limits import by_ap
from apportion.model.network import Network

KEYWORDS = ("own", "neighbour_airtime", "ap_scan")


class SiteSteps:
    """`given` holds the reader's keywords. `sent_w` is what each AP sent during the survey."""

    def __init__(
        self, given: Mapping[str, Any], is_raw: bool, has_channels: bool, findings: Findings
    ) -> None:
        """A network `is_raw` unless it was stored with a radio, and so has been through this."""
        self._given, self._has_channels, self._findings = given, has_channels, findings
        self._patterns = [str(pattern) for pattern in several(given.get("own", ()))]
        self._picks = bool(self._patterns) or (is_raw and "radio" in given)
        share = given.get("neighbour_airtime", defaults.NEIGHBOUR_AIRTIME)
        self._airtime = validation.number("--neighbour-airtime", share, high=1)
        self.sent_w: Floats | None = None
        self._surveyed_channels: list[Any] = []

    def find_radios(self, draft: Draft, survey: Survey | None) -> None:
        """Before the side tables, so that a row there may name a radio by any of its BSSIDs."""
        if (surveyed := draft.arguments.get("current_channel")) is not None:
            self._surveyed_channels = by_ap("current_channel", surveyed, draft.names("aps"))
        if self._picks and {"ap_ssids", "current_channel"} <= draft.arguments.keys():
            names = draft.names("aps")
            ssids, channels = (
                by_ap(k, draft.arguments[k], names) for k in ("ap_ssids", "current_channel")
            )
            heard = (
                np.asarray(draft.arguments["gain"])
                if survey is None
                else survey.layout.scale.gain(survey.readings)
            )
            draft.radio_of = radios_of(names, [ssid or "" for ssid in ssids], channels, heard)

    def settle_powers(self, draft: Draft, is_power: bool) -> None:
        """A survey is taken at today's powers, so either stands for the other."""
        arguments, names = draft.arguments, draft.names("aps")
        if (radio := self._given.get("radio", arguments.get("radio"))) is None:
            return
        now_w = np.array(
            by_ap("current_power_w", arguments.get("current_power_w", {}), names), float
        )
        if is_power and "survey_power_w" not in arguments and (now_w > 0).any():
            if self._has_moved_on(draft):
                self._findings.warnings.append(
                    "today's channels are not the survey's, so it is taken as made at full power; "
                    "if it was not, give the column survey_power_dbm"
                )
            else:
                budget_w = draft.current("max_power_w", "aps")
                arguments["survey_power_w"] = np.where(now_w > 0, now_w, budget_w)
        elif (
            is_power
            and "survey_power_w" in arguments
            and "current_channel" in arguments
            and radio.carrier_sense_dbm is not None
        ):
            now_w = np.where(np.isnan(now_w), draft.current("survey_power_w", "aps"), now_w)
            arguments["current_power_w"] = now_w
        if "max_power_w" not in arguments and not np.isnan(now_w).all():
            arguments["max_power_w"] = np.fmax(draft.current("max_power_w", "aps"), now_w)

    def _has_moved_on(self, draft: Draft) -> bool:
        today = by_ap(
            "current_channel", draft.arguments.get("current_channel", {}), draft.names("aps")
        )
        return any(
            then not in (None, now)
            for then, now in zip(self._surveyed_channels, today, strict=False)
        )

    def owned(self, network: Network, draft: Draft, options: Options, ap_gain: Any) -> Network:
        """The network to plan. `ap_gain` is a file of gains between APs, or None."""
        radio_of, own = draft.radio_of, np.ones(network.num_aps, bool)
        if self._picks:
            own = ownership.own_aps(network, radio_of, self._patterns, self._findings)
        is_first = radio_of == np.arange(network.num_aps)
        firsts = np.flatnonzero(own & is_first)
        draft.warn_of_gaps(own & is_first)
        sent_w = network.max_power_w if self.sent_w is None else self.sent_w
        aliases = {
            name: int(np.searchsorted(firsts, radio_of[k]))
            for k in np.flatnonzero(own).tolist()
            for name in (network.ap_names[k], *draft.bssids.get(k, ()))
        }
        if len(firsts) < network.num_aps:
            network = self._picked(network, draft, own, firsts, sent_w)
            self.sent_w = None if self.sent_w is None else self.sent_w[firsts]
        elif "neighbour_airtime" in self._given and network.neighbours:
            network = network.replace(
                neighbours=[n._replace(airtime=self._airtime) for n in network.neighbours]
            )
        if self._picks or self._has_channels:
            network = ownership.with_channel_limits(network, self._has_channels, self._findings)
        if self._patterns and self.sent_w is not None:
            network = ownership.with_outsiders_held(network, self.sent_w, self._findings)
        if ap_gain is None and "ap_scan" not in self._given:
            return network
        today_w = np.array(network.current_power_w or np.nan, float)
        if self.sent_w is None:
            sent_w = np.where(today_w > 0, today_w, network.max_power_w)
        measured = Measured(
            network, aliases, sent_w if self.sent_w is None else self.sent_w, self._findings
        )
        if ap_gain is not None:
            measured.add_table(ap_gain, options)
        if "ap_scan" in self._given:
            measured.add_scans(several(self._given["ap_scan"]), self._airtime)
        return measured.applied()

    def _picked(
        self, whole: Network, draft: Draft, own: Bools, firsts: Ints, sent_w: Floats
    ) -> Network:
        radio_of, in_band = draft.radio_of, ownership.in_band(whole)
        network = Network(**ownership.with_radios(whole, radio_of, firsts))
        rest = np.unique(radio_of[~own & in_band])
        received_w = ownership.merged_gain(whole.gain, radio_of, rest) * sent_w[rest, None]
        ssids, channels = (
            whole.ap_ssids or [""] * whole.num_aps,
            whole.current_channel or [None] * whole.num_aps,
        )
        others = [
            neighbours.Foreign(
                f"{ssids[k]} {whole.ap_names[k]}".strip(),
                draft.spans.get(k, () if (label := channels[k]) is None else (label,)),
                row,
            )
            for k, row in zip(rest.tolist(), received_w, strict=True)
        ]
        parts = [f"{count(int(own.sum()), 'BSSID')} are your {count(len(firsts), 'radio')}"] * bool(
            own.sum() > len(firsts)
        )
        parts += [f"{count(len(others), 'radio')} next door"] * bool(others)
        parts += [f"{(~in_band).sum():,} in other bands"] * bool((~in_band).any())
        self._findings.notes.append(", ".join(parts))
        if not others or not network.num_devices:
            return network
        if neighbours.sense_level_w(network) is None:
            self._findings.notes.append(
                f"neighbours add to the noise, sending {self._airtime:.0%} of the time"
            )
            return network.replace(
                noise_w=network.noise_w + neighbours.added_noise_w(network, others, self._airtime)
            )
        if unplaced := sum(not other.channels for other in others):
            self._findings.warnings.append(
                f"{count(unplaced, 'neighbour')} with no known channel take no airtime; "
                "give their channels in --ap-table"
            )
        heard = neighbours.heard_neighbours(network, others, self._airtime)
        return network.replace(neighbours=[*(network.neighbours or ()), *heard])
