"""Draw new settings for an AP."""

import math
from typing import NamedTuple

from apportion.airtime.engine.search.changes import count_changes, is_changed
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import State
from apportion.compiled.jit import step
from apportion.compiled.rng import below, early, uniform


class ProposalParams(NamedTuple):
    """The mix of changes.

    Attributes:
        channel_share: the share of moves that change a channel, where there are several.
        packing_channel_share: the same while packing, when a new channel seldom fits.
        swap_share: the share of those that trade it with a neighbour's. Between two good colourings
            there is often no good one that differs in a single AP.
        swap_neighbours: an AP trades with one of about its first ring.
        relief_share: the share of moves that try to switch an AP off and an idle neighbour on,
            in the second stage, where either half alone would lose devices.
        jump_share: the share of changes of power that go to any level, or off, and not a near one.
        finest_step, widest_step: a step in continuous power, as a logarithm, is log-uniform between
            these: from 0.1 dB, which wins a last device, to 9 dB.
        jump_range: a jump in continuous power lands up to this far below full power: 35 dB.
        home_share: the share of an AP's moves that take it back to today's setting.
    """

    channel_share: float = 0.4
    packing_channel_share: float = 0.1
    swap_share: float = 0.4
    swap_neighbours: int = 8
    relief_share: float = 0.3
    jump_share: float = 0.15
    finest_step: float = 0.02
    widest_step: float = 2.0
    jump_range: float = 8.0
    home_share: float = 0.15


PARAMS = ProposalParams()


class Setting(NamedTuple):
    """An AP's channel and power. An `ap` of -1 stands for no change."""

    ap: int
    channel: int
    power_w: float


@step
def propose(
    site: Site, state: State, k: int, channel_share: float, relief_share: float
) -> tuple[Setting, Setting]:
    """A setting for AP k, which may be its present one, and perhaps one for another AP."""
    ap, nothing = state.aps[k], Setting(-1, 0, 0.0)
    if site.today[k].channel < 0:
        return _new_settings(site, state, k, channel_share, relief_share)
    has_changed = is_changed(site, k, ap.channel, ap.power_w)
    if has_changed and _may_go_back(site, k) and uniform(state.rng) < PARAMS.home_share:
        return Setting(k, site.today[k].channel, site.today[k].power_w), nothing
    first, second = _new_settings(site, state, k, channel_share, relief_share)
    is_limited = site.rules.most_changes < len(state.aps) and second.ap < 0 and not has_changed
    if is_limited and count_changes(site, state) >= site.rules.most_changes:
        second = _giving_way(site, state)
    return first, second


@step
def _may_go_back(site: Site, k: int) -> bool:
    now, full_w = site.today[k], site.full_power_w[k]
    may_send = now.power_w == full_w or (now.power_w < full_w and not site.pinned[k])
    return bool(may_send and site.open_channels[k, now.channel])


@step
def _giving_way(site: Site, state: State) -> Setting:
    """Today's setting for any one of the APs that have changed, so that another may."""
    chosen, seen = Setting(-1, 0, 0.0), 0
    for j in range(len(state.aps)):
        ap = state.aps[j]
        if is_changed(site, j, ap.channel, ap.power_w) and _may_go_back(site, j):
            seen += 1
            if not below(state.rng, seen):
                chosen = Setting(j, site.today[j].channel, site.today[j].power_w)
    return chosen


@step
def _new_settings(
    site: Site, state: State, k: int, channel_share: float, relief_share: float
) -> tuple[Setting, Setting]:
    ap, rng, nothing = state.aps[k], state.rng, Setting(-1, 0, 0.0)
    may_move = channel_share > 0 and site.open_channels.shape[1] > 1
    if len(state.aps) > 1 and uniform(rng) < relief_share:
        j = _neighbour(site, state, k)
        if _may_relieve(site, state, j, k):
            takes_over = may_move and site.open_channels[j, ap.channel]
            channel = ap.channel if takes_over else state.aps[j].channel
            return Setting(k, ap.channel, 0.0), Setting(j, channel, _any_power_w(site, state, j))
    if ap.power_w == 0:
        channel = _other_channel(site, state, k) if may_move and below(rng, 4) else ap.channel
        return Setting(k, channel, _any_power_w(site, state, k)), nothing
    if not may_move or uniform(rng) >= channel_share:
        return Setting(k, ap.channel, _other_power_w(site, state, k)), nothing
    if len(state.aps) > 1 and uniform(rng) < PARAMS.swap_share:
        j = _neighbour(site, state, k)
        other = state.aps[j]
        may_trade = site.open_channels[k, other.channel] and site.open_channels[j, ap.channel]
        if may_trade and other.channel != ap.channel:
            return Setting(k, other.channel, ap.power_w), Setting(j, ap.channel, other.power_w)
    power_w = ap.power_w if below(rng, 2) else _other_power_w(site, state, k)
    return Setting(k, _other_channel(site, state, k), power_w), nothing


@step
def _neighbour(site: Site, state: State, k: int) -> int:
    count = min(PARAMS.swap_neighbours, len(state.aps) - 1)
    return int(site.neighbours[k, 1 + early(state.rng, count)])


@step
def _may_relieve(site: Site, state: State, j: int, k: int) -> bool:
    """Whether AP j could come on, and AP k go off in its place."""
    return bool(state.aps[j].power_w == 0 and state.aps[k].power_w > 0 and not site.pinned[k])


@step
def _other_channel(site: Site, state: State, k: int) -> int:
    """Any other that the AP may use, each as likely; its own where there is none."""
    chosen, seen = state.aps[k].channel, 0
    for channel in range(site.open_channels.shape[1]):
        if site.open_channels[k, channel] and channel != state.aps[k].channel:
            seen += 1
            if not below(state.rng, seen):
                chosen = channel
    return int(chosen)


@step
def _any_power_w(site: Site, state: State, k: int) -> float:
    if site.pinned[k] or not below(state.rng, 4):
        return float(site.full_power_w[k])
    if site.levels_w.shape[1]:
        return float(site.levels_w[k, below(state.rng, site.levels_w.shape[1])])
    return float(site.full_power_w[k] * math.exp(-PARAMS.jump_range * uniform(state.rng)))


@step
def _other_power_w(site: Site, state: State, k: int) -> float:
    rng, power_w, levels_w = state.rng, state.aps[k].power_w, site.levels_w[k]
    if site.pinned[k]:
        return float(power_w)
    if uniform(rng) < PARAMS.jump_share:
        return _any_power_w(site, state, k) if below(rng, 3) else 0.0
    direction = 1 if power_w >= site.full_power_w[k] or below(rng, 2) else -1  # Down is positive.
    if not len(levels_w):
        size = PARAMS.finest_step * (PARAMS.widest_step / PARAMS.finest_step) ** uniform(rng)
        return float(min(power_w * math.exp(-direction * size), site.full_power_w[k]))
    level = 0
    while level + 1 < len(levels_w) and levels_w[level] > power_w:
        level += 1
    level = max(0, level + direction * (1 + early(rng, 2 + len(levels_w) // 8)))
    return float(levels_w[level]) if level < len(levels_w) else 0.0
