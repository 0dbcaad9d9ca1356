"""Choose time slots with the engine, and bound their number."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from apportion.base.arrays import Floats, Ints
from apportion.base.errors import RequiredConflict
from apportion.evaluation import make_plan
from apportion.model.network import Network, with_devices
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request
from apportion.one_channel.analysis.assignment import (
    Assignment,
    Powered,
    all_lone_shares,
    powered,
    spread,
)
from apportion.planning.inputs import solve_part, time_share
from apportion.solving import check


class SlotParams(NamedTuple):
    """The work of the search for fewer slots, counted in links solved. A million take 0.3 s.

    Attributes:
        effort: many light solves give shorter schedules than a few thorough ones.
        fixed_work: what a solve costs at any size.
        work: for all passes together, and again for all swaps: about five seconds.
        most_work: where one pass would take more, which is minutes, first fit stands.
        most_passes: the weights have settled by then.
        most_swaps: enough to visit each slot of a small schedule many times.
        most_proofs: devices that are checked one by one, for a slot of their own.
    """

    effort: float = 0.1
    fixed_work: float = 2e4
    work: float = 1.5e7
    most_work: float = 4e8
    most_passes: int = 12
    most_swaps: int = 150
    most_proofs: int = 100


PARAMS = SlotParams()


class SlotSearch:
    """Slots for the devices that need a turn. The required ones are in every slot."""

    def __init__(self, network: Network, fullest: Plan, request: Request) -> None:
        """`fullest` is a plan for the most devices at once."""
        self._network, self._clock = network, request.clock
        effort = max(PARAMS.effort * request.options.get("effort", 1), 1e-6)
        self._request = replace(request, options={**request.options, "effort": effort})
        constant = network.required | (network.demand == 0)
        in_range = np.isfinite(all_lone_shares(network)).any(axis=0)
        self.out_of_range = np.flatnonzero(~in_range & ~constant)
        self._devices = np.flatnonzero(in_range & ~constant)
        self._max_devices = max(fullest.bound - int(constant.sum()), 1)
        links, power_w = powered(fullest)
        required = network.required[links.devices]
        self._always = Powered(links.take(required), power_w[required])
        self._solve_work = network.gain.size + PARAMS.fixed_work

    def fewest_slots(self) -> list[Powered]:
        """First fit, then passes of the engine that favour the devices left until last."""
        best = self._completed([])
        enough, weight = self.bound(best), np.ones(self._network.num_devices)
        work = max(len(best), 1) * self._solve_work
        passes = int(np.clip(PARAMS.work / work, 1, PARAMS.most_passes))
        for turn in range(passes if work <= PARAMS.most_work else 0):
            if self._clock.expired or self._rank(best)[:2] <= (0, enough):
                break
            slots = self._completed(self._one_after_another(weight, len(best)))
            best = min(best, slots, key=self._rank)
            for place, slot in enumerate(slots):
                weight[slot.links.devices] *= math.exp(place / len(slots) / math.sqrt(turn + 1))
        may_swap = PARAMS.most_swaps * self._solve_work <= PARAMS.work
        return self._shortened_by_swaps(best, enough) if may_swap else best

    def missing(self, slots: Sequence[Powered]) -> Ints:
        """The devices in range that are in none of these slots."""
        placed = np.concatenate([self._devices[:0], *(slot.links.devices for slot in slots)])
        return np.setdiff1d(self._devices, placed)

    def one_by_one(self, devices: Ints) -> tuple[list[Powered], Ints]:
        """Slots of one device beside the required ones, and the devices proven to have none."""
        if devices.size and self._most_at_once(devices) < 1:
            return [], devices
        slots, shut_out = [], np.zeros(len(devices), bool)
        for place, device in enumerate(devices[: PARAMS.most_proofs]):
            members = np.union1d(self._always.links.devices, device)
            part = with_devices(self._network, members)
            verdict = check(part, time_limit=time_share(self._clock, 4), seed=self._request.seed)
            shut_out[place] = verdict.answer == "infeasible"
            if verdict.plan is not None:
                slots.append(_among(members, verdict.plan))
        return slots, devices[shut_out]

    def bound(self, slots: Sequence[Powered]) -> int:
        """No schedule of these slots' devices is shorter.

        Any group of devices needs its size over the most of it that fit at once. The groups tried
        are everyone, and the hard cases that these slots leave until ever later.
        """
        groups = [np.intersect1d(slot.links.devices, self._devices) for slot in slots]
        bound = math.ceil(sum(map(len, groups)) / self._max_devices)
        first = 1
        while len(groups) - first > bound and not self._clock.expired:
            group = np.concatenate(groups[first:])
            bound = max(bound, math.ceil(len(group) / max(self._most_at_once(group), 1)))
            first *= 2
        return bound

    def _one_after_another(self, weight: Floats, expected: int) -> list[Powered]:
        """Fill each slot with the most weight that is still waiting."""
        slots: list[Powered] = []
        waiting = self._devices
        while waiting.size and not self._clock.expired:
            self._clock.report(f"slot {len(slots) + 1:,} of {expected:,} or fewer")
            slot, _ = self._solve(waiting, weight, self._always)
            if len(slot.power_w) == len(self._always.power_w):
                break
            slots.append(slot)
            waiting = np.setdiff1d(waiting, slot.links.devices)
        return slots

    def _shortened_by_swaps(self, best: list[Powered], enough: int) -> list[Powered]:
        """Empty the smallest slot by swaps with the others. A device gains weight as it waits."""
        slots, waiting = list(best), self._devices[:0]
        weight = np.ones(self._network.num_devices)
        for turn in range(PARAMS.most_swaps):
            if len(best) <= max(enough, 1) or self._clock.expired:
                break
            if not waiting.size:
                self._clock.report(f"trying for fewer than {len(best):,} slots")
                *slots, smallest = sorted(slots, key=lambda slot: -len(slot.power_w))
                waiting = np.intersect1d(smallest.links.devices, self._devices)
            weight[waiting] += 0.5
            place = turn % len(slots)
            members = np.union1d(slots[place].links.devices, waiting)
            slots[place], _ = self._solve(members, weight, slots[place])
            waiting = np.setdiff1d(members, slots[place].links.devices)
            if not waiting.size:
                best = list(slots)
        return best

    def _completed(self, slots: list[Powered]) -> list[Powered]:
        from apportion.planning.schedule.first_fit import first_fit  # Needs Numba.

        return slots + first_fit(self._network, self.missing(slots), self._always.links)

    def _rank(self, slots: Sequence[Powered]) -> tuple[int, int, int]:
        smallest = min((len(slot.power_w) for slot in slots), default=0)
        return len(self.missing(slots)), len(slots), smallest

    def _most_at_once(self, devices: Ints) -> int:
        """A proven limit on how many of these devices share a slot."""
        _, most = self._solve(devices, np.ones(self._network.num_devices), self._always)
        return math.floor(most + 1e-6)

    def _solve(self, devices: Ints, weight: Floats, start: Powered) -> tuple[Powered, float]:
        """The slot with most `weight` (given for all devices) among these, and a bound on it."""
        members = np.union1d(self._always.links.devices, devices)
        part = with_devices(self._network, members)
        part = part.replace(weight=np.where(part.required, 0.0, weight[members]))
        begun = _within(part, members, start) if start.power_w.size else None
        try:
            plan = solve_part(part, self._request, 4, start=begun)
        except RequiredConflict:  # A light search can miss what the first solve found.
            return start, float(part.weight.sum())
        return _among(members, plan), plan.weight_bound


def _among(members: Ints, plan: Plan) -> Powered:
    """A plan for just the devices in `members`, by the whole network's indices."""
    links, power_w = powered(plan)
    return Powered(Assignment(members[links.devices], links.ap), power_w)


def _within(part: Network, members: Ints, slot: Powered) -> Plan:
    """The reverse of `_among`."""
    links = Assignment(np.searchsorted(members, slot.links.devices), slot.links.ap)
    outcome = Outcome(spread(part, links, slot.power_w), bound=part.num_devices)
    return make_plan(part, outcome)
