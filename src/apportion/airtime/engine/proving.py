"""Set branch and bound to work on a run's best plan."""

from apportion.airtime.engine.proof.branch_and_bound import BranchAndBound
from apportion.airtime.engine.search.site import links_to
from apportion.airtime.engine.search.state import new_solution
from apportion.airtime.engine.stages import Run
from apportion.base.arrays import Floats, Ints
from apportion.base.clock import Clock


def weight_served(run: Run) -> float:
    """That of the run's best plan; minus one if it leaves out a required device."""
    served = run.served
    return float(run.task.weight[served].sum()) if served[run.task.required].all() else -1.0


def proof_of(run: Run, bound: float, clock: Clock) -> BranchAndBound:
    """Every plan that the proof comes across is offered to the run."""
    task, annealer = run.task, run.annealer

    def take(channel: Ints, power_w: Floats, ap: Ints) -> float:
        solution = new_solution(channel, power_w, links_to(annealer.site, ap))
        if not len(annealer.uncovered(power_w)) and annealer.is_within_changes(channel, power_w):
            annealer.offer(annealer.settled(solution))
        return weight_served(run)

    return BranchAndBound(
        task.network, task.weight, task.required, (weight_served(run), bound), take, clock
    )
