"""A box of settings, and the airtime that each link needs at best anywhere in it."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from apportion.airtime.engine.proof.dual import Assignment, Worth
from apportion.airtime.equations import limits, settings
from apportion.airtime.equations.ap_gain import relevant_gain, sense_levels_w
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import TOLERANCE, level_w, needs_ap_gain, radio_of
from apportion.airtime.equations.links import Interference, cell_power_w, link_quality, signal_of
from apportion.airtime.equations.today import Settings, today
from apportion.base.arrays import Floats, Ints
from apportion.model.network import Network

_UNDECIDED = -1
# A range of any power that starts at 0 is split this far below its top, which is 12 dB.
_FIRST_SPLIT = 1 / 16
# Narrower than this, a range is not split again: what it leaves open hangs on rounding.
_NARROWEST = 1e-7


class Box(NamedTuple):
    """(aps,) each AP's channel, or -1 for any, and the range of its power."""

    channel: Ints
    low_w: Floats
    high_w: Floats


class Boxes:
    """Splits a network's settings, and relaxes each part to an assignment problem."""

    def __init__(self, network: Network, worth: Worth) -> None:
        self._radio = radio_of(network)
        self._network, self._worth = network, worth
        self._full_w, self._open = settings.full_power_w(network), settings.open_channels(network)
        self._levels_w = settings.power_levels_w(network)
        self._has_steps, self._room = bool(self._levels_w.size), limits.room_left(network)
        channels, now = channels_of(network), today(network)
        self._overlaps = channels.overlaps
        self._today = Settings(channels.find(now.channel), now.power_w)
        self._are_alike = not now.is_known.any() and channels.overlaps.sum() == len(channels.label)
        self._pinned, self._must_cover = settings.pinned(network), settings.must_be_covered(network)
        self._others = 1 - np.eye(network.num_aps)
        self._ap_gain = relevant_gain(network)
        self._sense_low_w, self._sense_high_w = sense_levels_w(network)
        self._signal = signal_of(network, slice(None), self._full_w, slice(None))
        best_gain = np.maximum(network.gain.max(axis=1), 1e-200)
        self._weakest_w = _NARROWEST * network.noise_w.min() / best_gain

    def whole(self) -> Box:
        """Every setting."""
        channel = np.where(self._open.sum(axis=1) == 1, self._open.argmax(axis=1), _UNDECIDED)
        return Box(channel, self._full_w * self._pinned, self._full_w)

    def relaxed(self, box: Box) -> Assignment | None:
        """Each signal at its highest and all that hurts at its lowest. None if no plan is in it."""
        network, radio = self._network, self._radio
        strong_w, weak_w = network.gain * box.high_w[:, None], network.gain * box.low_w[:, None]
        if (self._must_cover & (strong_w.max(axis=0) < level_w(radio.coverage_dbm))).any():
            return None
        decided, overlaps = box.channel >= 0, self._overlaps[box.channel][:, box.channel]
        shared = overlaps * np.outer(decided, decided) * self._others
        may_be_heard = self._ap_gain * box.high_w[:, None] >= self._sense_high_w
        interferes = shared * ~(may_be_heard & may_be_heard.T)
        sure = self._ap_gain * box.low_w[:, None] >= self._sense_high_w
        others = Interference(
            at_device_w=interferes @ weak_w,
            at_ap_w=(interferes * self._ap_gain.T) @ box.low_w[:, None],
            worst_case_w=(interferes * cell_power_w(radio, box.low_w)) @ network.gain,
            is_hidden=interferes @ (weak_w >= level_w(radio.carrier_sense_dbm)) > 0,
            num_contenders=(shared * sure * sure.T).sum(axis=1, keepdims=True),
        )
        signal = self._signal._replace(power_w=box.high_w[:, None])
        links = limits.at_best(network, link_quality(radio, signal, others))
        airtime = limits.usable_airtime(network, links)
        if not radio.steering:
            airtime[strong_w < weak_w.max(axis=0) * (1 - TOLERANCE)] = np.inf
        heard = self._ap_gain * box.low_w[:, None] >= self._sense_low_w
        charges = 1 - self._others + shared * heard * (box.low_w > 0)
        on_channel = self._room[np.arange(len(decided)), box.channel]
        room = np.where(decided, on_channel, self._room.max(axis=1))
        return Assignment(np.ascontiguousarray(airtime.T), self._worth, charges, room)

    def split(self, box: Box) -> list[Box]:
        """Boxes that together hold a best plan of this one; none if it is too narrow."""
        parts = map(self._within_changes, self._parts(box))
        return [part for part in parts if part is not None]

    def is_narrowest(self, box: Box) -> bool:
        """Whether a box cannot be split, as opposed to having no part that holds a plan."""
        return not self._parts(box)

    def _within_changes(self, box: Box) -> Box | None:
        """Once the APs that cannot be as they are today use up the limit, all others must be."""
        now, most = self._today, self._network.max_changes
        if most is None:
            return box
        nearest = np.where(box.channel == _UNDECIDED, now.channel, box.channel)
        power_w = np.clip(now.power_w, box.low_w, box.high_w)
        is_barred = (now.power_w > 0) & ~self._open[np.arange(len(nearest)), now.channel]
        changed = now.changes_in(nearest, power_w) | (now.is_known & is_barred)
        if changed.sum() != most:
            return box if changed.sum() < most else None
        stays = now.is_known & ~changed
        ranges = (np.where(stays, power_w, end_w) for end_w in (box.low_w, box.high_w))
        return Box(np.where(stays, nearest, box.channel), *ranges)

    def _parts(self, box: Box) -> list[Box]:
        with np.errstate(all="ignore"):
            width = np.log(box.high_w / np.maximum(box.low_w, box.high_w * _FIRST_SPLIT**2))
        width[~(box.high_w > box.low_w * (1 + _NARROWEST))] = 0.0
        if not self._has_steps:
            width[(box.low_w == 0) & (box.high_w < self._weakest_w)] = 0.0
        k = int(np.argmax(width * (1 + 1e-3 * box.high_w / np.maximum(self._full_w, 1e-300))))
        undecided = np.flatnonzero((box.channel == _UNDECIDED) & (box.high_w > 0))
        if len(undecided):
            return list(self._by_channel(box, int(undecided[0])))
        parts = self._by_power(box, k) if width[k] else []
        return [part for part in parts if self._is_scaled_up(part)]

    def is_final(self, box: Box) -> bool:
        """Whether the box is a single setting."""
        decided = (box.channel != _UNDECIDED) | (box.high_w == 0)
        return bool((decided & (box.low_w == box.high_w)).all())

    def point_in(self, box: Box) -> tuple[Ints, Floats]:
        """The channels and powers of one setting in a box."""
        channel = np.where(box.channel == _UNDECIDED, self._open.argmax(axis=1), box.channel)
        at_top = self._has_steps | (box.high_w == self._full_w)
        return channel, np.where(at_top, box.high_w, np.sqrt(box.low_w * box.high_w))

    def _by_channel(self, box: Box, k: int) -> Iterator[Box]:
        """Unused channels that offer each AP the same room are alike, so only one is tried."""
        seen = set()
        for channel in np.flatnonzero(self._open[k]):
            is_distinct = channel in box.channel or not self._are_alike
            kind = channel if is_distinct else self._room[:, channel].tobytes()
            if kind not in seen:
                seen.add(kind)
                yield box._replace(channel=_with(box.channel, k, channel))

    def _by_power(self, box: Box, k: int) -> Iterator[Box]:
        low_w, high_w = box.low_w[k], box.high_w[k]
        if self._has_steps:
            levels_w = np.unique([0.0, *self._levels_w[k]])
            inside = levels_w[(low_w <= levels_w) & (levels_w <= high_w)]
            below_w, above_w = inside[len(inside) // 2 - 1], inside[len(inside) // 2]
        else:
            below_w = above_w = math.sqrt(low_w * high_w) or high_w * _FIRST_SPLIT
        yield box._replace(low_w=_with(box.low_w, k, above_w))
        yield box._replace(high_w=_with(box.high_w, k, below_w))

    def _is_scaled_up(self, box: Box) -> bool:
        """With any power and no rule between APs, more all round never hurts: one is at its top."""
        is_tied = self._pinned.any() or self._network.max_changes is not None
        if self._has_steps or needs_ap_gain(self._radio) or is_tied:
            return True
        return bool(((box.high_w == self._full_w) & (box.high_w > 0)).any())


def _with(values: NDArray[Any], k: int, value: object) -> NDArray[Any]:
    result = values.copy()
    result[k] = value
    return result
