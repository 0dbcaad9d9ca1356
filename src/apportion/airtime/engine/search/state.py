"""All that the search changes, and a copy of the best that it has seen."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from apportion.airtime.engine.search.site import Site
from apportion.base.arrays import Floats, Ints
from apportion.compiled.rng import Rng, new_rng
from apportion.compiled.structs import Table, new_table, struct_of

# A move changes at most two APs, and each of those at most two channels and their overlaps.
MOST_CHANGES = 2


class Ap:
    """Its penalty is slope * (busy - capacity) + stiffness * max(0, busy - knee)^2 / 2."""

    channel: int
    power_w: float
    load: float  # The airtime of its own devices.
    busy: float  # With that of the APs that it hears, and the background.
    background: float  # The airtime of the neighbours that it hears.
    num_members: int
    num_hearers: int
    num_contenders: int  # Its first hearers, with which it contends.
    interference_w: float  # What it receives from the APs that it does not contend with.
    price: float  # The Lagrange multiplier of its airtime.
    slope: float
    stiffness: float
    knee: float
    best_user: int  # The link that gets its spare airtime, or -1.
    num_shortlisted: int
    home_channel: int  # The one that it would rather keep, or -1,
    home_power_w: float  # and the same for its power.


class Device:
    """A device's link, and what the present move found."""

    link: int  # Or -1.
    share: float  # Its airtime.
    place: int  # Where in `members` the link is.
    old_link: int
    old_share: float
    noted_in: int  # The last move that wrote these two.


class Tally:
    """Running sums, and the switches of the present phase."""

    value: float
    gained: float  # The change in value since the move began,
    paid: float  # and in the penalties.
    move: int
    num_noted: int
    num_waiting: int
    work: float  # Links evaluated. Effort is measured in these, not in time.
    steps: int
    changes: int  # Settings changed since `received` was summed afresh.
    limit: float  # On `busy`: the capacity, or infinite while overload only has a price.
    least_change: float  # If positive, a larger change in value outweighs any penalty.
    seeks_throughput: bool
    least_kept: float  # Where interference is a smaller share of all received, it is summed anew.
    least_worst_case: float  # The same for the worst-case interference.
    num_spares: int  # The spare rows that the move has used.
    channel_cost: float  # Of an AP that is not on its home channel,
    power_cost: float  # and of one that is, but at another power.
    excused: float  # The share of the background that no penalty counts.


class State(NamedTuple):
    """A setting for each AP, and a link or none for each device."""

    aps: Table
    devices: Table
    tally: Tally
    members: Ints  # AP k's serving links, from site.ap_start[k] on.
    shortlist: Ints  # Likewise, its links of small reduced cost.
    hearers: Ints  # The APs that hear AP k, from site.audible_start[k] on.
    row: Ints  # Each channel's row in the next three, then the spare rows.
    received_w: Floats  # (rows, devices) from all APs on a channel.
    worst_case_w: Floats  # (rows, devices) the same at `cell_w`, where a rule needs it.
    num_sensed: NDArray[np.int32]  # (rows, devices) how many of them reach the carrier-sense level.
    unlisted_w: Floats  # (devices,) the strongest AP, where the device has no link to that; else 0.
    noted: Ints  # The devices that the move has changed.
    waiting: Ints  # Those that it has yet to look at.
    saved_aps: Table
    saved_row: Ints
    rng: Rng


class Score:
    """What a solution is worth."""

    value: float
    merit: float  # By the second objective; minus infinity until that has been searched.


class Solution(NamedTuple):
    """Settings and links within the capacity."""

    channel: Ints
    power_w: Floats
    link: Ints
    best_user: Ints
    score: Score


_new_tally, _new_score = struct_of(Tally), struct_of(Score)


def new_state(site: Site, seed: int) -> State:
    """Work space with its own random numbers."""
    num_aps, num_devices = site.gain.shape
    num_rows = len(site.overlaps) + 2 * MOST_CHANGES * int(site.overlaps.sum(axis=1).max())
    aps = new_table(Ap, num_aps)
    aps["home_channel"] = -1
    senses = site.rules.sense_w < np.inf
    return State(
        aps=aps,
        devices=new_table(Device, num_devices),
        tally=_new_tally(),
        members=np.zeros(len(site.links), np.int64),
        shortlist=np.zeros(len(site.links), np.int64),
        hearers=np.zeros(len(site.audible), np.int64),
        row=np.arange(num_rows),
        received_w=np.zeros((num_rows, num_devices)),
        worst_case_w=np.zeros((num_rows, num_devices if site.rules.needs_worst_case else 0)),
        num_sensed=np.zeros((num_rows, num_devices if senses else 0), np.int32),
        unlisted_w=np.zeros(num_devices),
        noted=np.zeros(num_devices, np.int64),
        waiting=np.zeros((MOST_CHANGES + 2) * num_devices + 8, np.int64),
        saved_aps=aps.copy(),
        saved_row=np.arange(num_rows),
        rng=new_rng(seed),
    )


def new_solution(channel: Ints, power_w: Floats, link: Ints) -> Solution:
    """A solution in arrays of its own."""
    best_user, score = np.full(len(channel), -1), _new_score(value=-1.0, merit=-np.inf)
    return Solution(channel.copy(), power_w.copy(), link.copy(), best_user, score)
