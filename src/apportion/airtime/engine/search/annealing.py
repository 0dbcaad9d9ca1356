"""The annealing loop, and the penalties on airtime that give each of its phases its aim."""

import math
from typing import NamedTuple

from apportion.airtime.engine.search.association import (
    begin_move,
    evict,
    member,
    put_on,
    relieve,
    respond_all,
)
from apportion.airtime.engine.search.best_users import Spare, choose_best_user
from apportion.airtime.engine.search.changes import cost_of_changes
from apportion.airtime.engine.search.medium import (
    called_share_of,
    list_hearers,
    listen,
    sum_received,
)
from apportion.airtime.engine.search.moves import force_link, retune, switch_off_if_idle
from apportion.airtime.engine.search.proposals import PARAMS as PROPOSALS
from apportion.airtime.engine.search.proposals import propose
from apportion.airtime.engine.search.shortlist import draw_up_shortlists
from apportion.airtime.engine.search.site import Site
from apportion.airtime.engine.search.state import Solution, State
from apportion.compiled.jit import kernel, step
from apportion.compiled.rng import below, uniform
from apportion.model.task import VALUE_TOLERANCE

# The aims. Only the first allows overload.
PRICING = 0  # Value, less an augmented Lagrangian's penalty. `shape` is its stiffness over a price.
PACKING = 1  # Value, less airtime at `shape` times the last prices: room is worth keeping.
HEADROOM = 2  # The least squared excess over `shape` times the busiest AP.
THROUGHPUT = 3  # The most throughput. `shape` is not used.


class PenaltyParams(NamedTuple):
    """How the penalties follow the loads.

    Attributes:
        price_step: the share of a full multiplier update that a sweep makes. Devices are whole, so
            loads jump, and a full step would pass that noise on.
        least_price: the stiffness of an AP with room to spare is that of this share of the mean
            value of airtime.
        idle_slope: for headroom, the small cost of airtime on APs that are not the busiest.
        changes_per_ap: `received` is summed afresh after this many kept changes for each AP.
    """

    price_step: float = 0.3
    least_price: float = 0.5
    idle_slope: float = 0.01
    changes_per_ap: int = 2


PARAMS = PenaltyParams()


class Phase(NamedTuple):
    """One run of annealing. The temperature and the shape move geometrically from first to last."""

    aim: int
    work: float
    temperature: tuple[float, float]
    shape: tuple[float, float]
    reach: int  # See `retune`. With 0, the settings stay.
    forcings: int = 0  # Forced links for each change of settings.
    channel_share: float = PROPOSALS.channel_share  # See `propose`.
    relief_share: float = 0.0
    goal: float = math.inf  # A value that nothing can beat; reaching it ends the run.
    value: float = 1.0  # That of a typical device.
    concavity: float = 0.0  # While packing: see `CoolingParams`.


@kernel
def anneal(
    site: Site, state: State, best: Solution, phase: Phase, until: float, spare: Spare
) -> None:
    """Go on until the count of work reaches `until`. A sweep is as many steps as there are APs."""
    tally, rng, num_aps = state.tally, state.rng, len(state.aps)
    while tally.work < until and best.score.value < phase.goal:
        done = tally.work / phase.work
        temperature = _between(phase.temperature, done)
        if tally.steps % num_aps == 0:
            _sweep(site, state, phase, _between(phase.shape, done), spare)
            _keep_if_best(site, state, best, phase.aim)
        tally.steps += 1
        k = below(rng, num_aps)
        if phase.reach:
            first, second = propose(site, state, k, phase.channel_share, phase.relief_share)
            if first.channel != state.aps[k].channel or first.power_w != state.aps[k].power_w:
                threshold = temperature * math.log(uniform(rng))
                retune(site, state, first, second, phase.reach, threshold, spare)
        for _ in range(phase.forcings):
            if tally.value > best.score.value * (1 + VALUE_TOLERANCE):
                _keep_if_best(site, state, best, phase.aim)
            force_link(site, state, k, temperature * math.log(uniform(rng)))
        tally.work += 4
        if phase.aim != PRICING:
            _keep_if_best(site, state, best, phase.aim)


@kernel
def load(site: Site, state: State, solution: Solution) -> None:
    """Take up a solution's settings and links. Those that do not fit go, and any that do come."""
    for k in range(len(state.aps)):
        ap = state.aps[k]
        ap.channel, ap.power_w = solution.channel[k], solution.power_w[k]
        ap.num_members, ap.num_hearers, ap.best_user = 0, 0, solution.best_user[k]
        ap.num_shortlisted = 0
        ap.load = ap.slope = ap.stiffness = 0.0
    begin_move(state)
    for n in range(len(state.devices)):
        state.devices[n].link, state.devices[n].share = -1, 0.0
        if solution.link[n] >= 0:
            put_on(site, state, solution.link[n], 0.0)
    sum_received(site, state)
    _refresh(site, state)
    _respond_everyone(site, state)


@kernel
def finish(site: Site, state: State, solution: Solution) -> None:
    """Switch idle APs off, and write the state that `load` left into `solution`."""
    for k in range(len(state.aps)):
        switch_off_if_idle(site, state, k)
    solution.score.value = state.tally.value
    _write(state, solution)


@step
def _between(ends: tuple[float, float], done: float) -> float:
    first, last = ends
    return first if first == last else float(first * (last / first) ** done)


@step
def _sweep(site: Site, state: State, phase: Phase, shape: float, spare: Spare) -> None:
    """Clear the drift of updates, set the penalties, and let every device respond to them."""
    if state.tally.changes >= PARAMS.changes_per_ap * len(state.aps):
        sum_received(site, state)
    _refresh(site, state)
    aim, value, concavity = phase.aim, phase.value, phase.concavity
    served, total, strain = 1, 1e-300, _strain(site, state)
    state.tally.excused = max(0.0, 1 - strain) * (aim == HEADROOM)
    for k in range(len(state.aps)):
        served += state.aps[k].num_members
        total += state.aps[k].busy - state.aps[k].background
    least_price = PARAMS.least_price * served / max(total, site.rules.capacity)
    for k in range(len(state.aps)):
        ap = state.aps[k]
        if aim == PRICING:
            overload = ap.busy - site.rules.capacity
            ap.price = max(0.0, ap.price + PARAMS.price_step * ap.stiffness * min(overload, 0.5))
            ap.stiffness = shape * max(ap.price, least_price) / site.rules.capacity
            ap.knee = site.rules.capacity - ap.price / ap.stiffness
        elif aim == PACKING:
            ap.slope = shape * ap.price
            ap.knee = site.rules.capacity - value / max(ap.price, 1e-100)
            ap.stiffness = -concavity * ap.slope * ap.price / value
        elif aim == HEADROOM:
            scale = strain * site.rules.capacity
            ap.slope = PARAMS.idle_slope / scale
            ap.knee = shape * scale + state.tally.excused * ap.background
            ap.stiffness = 1 / (scale * scale * (1 - shape))
        elif spare is not None:
            choose_best_user(site, state, k)
    _respond_everyone(site, state)
    if aim == PACKING and shape > 0:
        draw_up_shortlists(site, state, value)


@step
def _strain(site: Site, state: State) -> float:
    """1 / the headroom: the largest share that an AP uses of the time that neighbours leave it."""
    strain = 1e-100
    for k in range(len(state.aps)):
        ap = state.aps[k]
        strain = max(strain, (ap.busy - ap.background) / (site.rules.capacity - ap.background))
    return strain


@step
def _refresh(site: Site, state: State) -> None:
    """Work out every served device's airtime and every AP's load, and evict down to the limit."""
    begin_move(state)
    for k in range(len(state.aps)):
        list_hearers(site, state, k)
    for k in range(len(state.aps)):
        listen(site, state, k)
        total = 0.0
        for i in range(state.aps[k].num_members - 1, -1, -1):
            link = member(site, state, k, i)
            share = called_share_of(site, state, link)
            if share <= site.rules.capacity:
                state.devices[site.links[link].device].share = share
                total += share
            else:
                evict(site, state, link)
        state.aps[k].load = total
        state.tally.work += 1 + state.aps[k].num_members
    for k in range(len(state.aps)):
        list_hearers(site, state, k)
    for k in range(len(state.aps)):
        relieve(site, state, k)


@step
def _respond_everyone(site: Site, state: State) -> None:
    """In a random order, so that no device is always the first to leave."""
    order = state.waiting[: len(state.devices)]
    for n in range(len(order)):
        place = below(state.rng, n + 1)
        order[n] = order[place]
        order[place] = n
    respond_all(site, state, order)
    value = 0.0
    for n in range(len(order)):
        if state.devices[n].link >= 0:
            value += site.links[state.devices[n].link].value
    state.tally.value = value


@step
def _keep_if_best(site: Site, state: State, best: Solution, aim: int) -> None:
    value, score = state.tally.value, best.score
    richer = value > score.value * (1 + VALUE_TOLERANCE)
    if not richer and (aim <= PACKING or value < score.value * (1 - VALUE_TOLERANCE)):
        return
    busiest = throughput = 0.0
    for k in range(len(state.aps)):
        ap = state.aps[k]
        busiest = max(busiest, ap.busy)
        throughput += ap.slope * (site.rules.capacity - ap.busy)
    for n in range(len(state.devices) * (aim == THROUGHPUT)):
        if state.devices[n].link >= 0:
            throughput += site.links[state.devices[n].link].demand
    merit = -math.inf
    if aim > PACKING:
        merit = -math.log(_strain(site, state)) if aim == HEADROOM else throughput
        merit -= cost_of_changes(state)
    if busiest <= site.rules.capacity and (richer or merit > score.merit):
        score.value, score.merit = value, merit
        _write(state, best)


@step
def _write(state: State, solution: Solution) -> None:
    for k in range(len(state.aps)):
        solution.channel[k], solution.power_w[k] = state.aps[k].channel, state.aps[k].power_w
        solution.best_user[k] = state.aps[k].best_user
    for n in range(len(state.devices)):
        solution.link[n] = state.devices[n].link
    state.tally.work += len(state.devices) / 16
