"""Serve everyone in turn: the devices that do not fit now get a later time slot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from apportion.base.clock import Progress
from apportion.evaluation import make_plan
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan
from apportion.model.request import Request, start_clock
from apportion.one_channel.analysis.assignment import Powered, powered, spread
from apportion.planning.inputs import check_offered, solve_part, whole_or_nothing
from apportion.planning.schedule.search import SlotSearch


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Time slots in which each device meets its demand at least once.

    Attributes:
        slots: a `Plan` for each slot, at the least power; those that serve most weight come first.
        bound: a proven lower limit on the slots that these devices need.
        unservable: the indices of devices that are proven to fit in no slot.
        undecided: those for which neither a slot nor such a proof was found.
    """

    slots: Sequence[Plan]
    bound: int
    unservable: tuple[int, ...]
    undecided: tuple[int, ...]

    @property
    def num_slots(self) -> int:
        """The length of the schedule."""
        return len(self.slots)

    @property
    def status(self) -> str:
        """Either "optimal", where no schedule is shorter or holds more devices, or "feasible"."""
        return "optimal" if self.num_slots == self.bound and not self.undecided else "feasible"

    def __repr__(self) -> str:
        return (
            f"<Schedule: {self.num_slots:,} slots (bound {self.bound:,}, {self.status}), "
            f"{len(self.unservable):,} devices unservable>"
        )


def schedule(
    network: Network,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Schedule:
    """As few slots as can be found, so that each device meets its demand during one of them.

    Required devices are served in every slot. The arguments are those of `solve`, with one time
    limit for the whole search; when it ends, the schedule is still complete.

    Raises:
        RequiredConflict: no plan was found that serves all required devices.
    """
    check_offered(network, "schedule")
    request = Request(seed=seed, options=options or {}, clock=start_clock(time_limit, progress))
    request.clock.report("filling one slot")
    with whole_or_nothing():
        fullest = solve_part(network.replace(weight=None), request, 4)
        if fullest.served.all():
            slots = [powered(fullest)] if network.num_devices else []
            return Schedule(_Slots(network, slots, fullest.bound), len(slots), (), ())
        search = SlotSearch(network, fullest, request)
        slots = search.fewest_slots()
        more, shut_out = search.one_by_one(search.missing(slots))
        slots += more
        bound = search.bound(slots)
    if not slots and fullest.num_served:  # Only devices that are in every slot can be served.
        slots, bound = [powered(fullest)], 1
    slots.sort(key=lambda s: (-network.weight[s.links.devices].sum(), -len(s.power_w)))
    return Schedule(
        slots=_Slots(network, slots, fullest.bound),
        bound=bound,
        unservable=tuple(np.union1d(search.out_of_range, shut_out).tolist()),
        undecided=tuple(np.setdiff1d(search.missing(slots), shut_out).tolist()),
    )


class _Slots(Sequence[Plan]):
    """Plans that are made when read. Each has arrays over all devices, and there may be many."""

    def __init__(self, network: Network, slots: Sequence[Powered], bound: int) -> None:
        self._network, self._slots, self._bound = network, slots, bound

    def __len__(self) -> int:
        return len(self._slots)

    @overload
    def __getitem__(self, index: int) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Plan]: ...
    def __getitem__(self, index: int | slice) -> Plan | Sequence[Plan]:
        if isinstance(index, slice):
            return _Slots(self._network, self._slots[index], self._bound)
        outcome = Outcome(spread(self._network, *self._slots[index]), bound=self._bound)
        return make_plan(self._network, outcome, objective="served")

    def __repr__(self) -> str:
        return f"<{len(self):,} plans>"
