"""How often a plan's devices miss their demands when the channel is not what it was taken for."""

from dataclasses import dataclass

import numpy as np

from apportion.base import validation
from apportion.base.arrays import Floats, frozen
from apportion.base.clock import Clock, Progress
from apportion.model.defaults import DRAWS, MOST_DRAWS
from apportion.model.fading import Trial
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.inputs import check_offered, check_plan, checked_shadowing_db
from apportion.radio_models import model_of
from apportion.verification import verify

_NORMAL_95 = 1.959964


@dataclass(frozen=True, eq=False, repr=False)
class Stress:
    """Each served device's chance of missing its demand.

    Attributes:
        outage: (devices,) the share of draws in which it missed; NaN for an unserved device.
        draws: how many channels were drawn.
        csi_error, shadowing_db: what they were drawn from.
    """

    outage: Floats
    draws: int
    csi_error: float
    shadowing_db: float

    @property
    def worst(self) -> float:
        """The highest outage of a served device; 0 where none is served."""
        return float(self._served.max(initial=0.0))

    @property
    def mean(self) -> float:
        """The mean outage of the served devices; 0 where none is served."""
        return float(self._served.mean()) if self._served.size else 0.0

    @property
    def expected_served(self) -> float:
        """How many of the served devices meet their demands in an average draw."""
        return float((1 - self._served).sum())

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """(devices,) the two ends of each outage's 95% Wilson confidence interval."""
        pull = _NORMAL_95**2 / self.draws
        half = np.sqrt(pull * self.outage * (1 - self.outage) + pull**2 / 4)
        low, high = ((self.outage + pull / 2 + side * half) / (1 + pull) for side in (-1, 1))
        return np.clip(low, 0.0, self.outage), np.clip(high, self.outage, 1.0)

    @property
    def _served(self) -> Floats:
        return self.outage[~np.isnan(self.outage)]

    def __repr__(self) -> str:
        return (
            f"<Stress: {self._served.size:,} served devices, outage {self.mean:.1%} on average "
            f"and {self.worst:.1%} at worst, over {self.draws:,} draws>"
        )


def stress(
    network: Network,
    plan: Plan,
    *,
    shadowing_db: float | None = None,
    draws: int = DRAWS,
    seed: int = 0,
    progress: Progress | None = None,
) -> Stress:
    """Hold a plan's APs and powers, redraw the channel, and count each device's misses.

    The channel varies by the network's `csi_error`, by `shadowing_db`, or by both. A miss is a
    rate below the demand: a margin is there to be used up. Under a radio, each AP shares its time
    out anew in each draw, and fails all its devices if that is not enough. The plan may have been
    made for this network without its `csi_error`.

    Args:
        shadowing_db: the standard deviation of a log-normal change in each link's gain.
        draws: how many channels to draw.
        seed: the same seed gives the same draws. They are never those of `solve_for_outage`.
        progress: called now and then with a few words on how far it has come.

    Raises:
        InputError: the plan is not valid for this network, or nothing varies.
    """
    check_offered(network, "stress")
    shadowing_db = checked_shadowing_db(network, shadowing_db)
    draws = validation.whole_number("draws", draws, low=1, high=MOST_DRAWS)
    rng = np.random.default_rng(validation.whole_number("seed", seed))
    if not (isinstance(plan, Plan) and verify(network.replace(csi_error=0.0), plan)):
        check_plan(network, plan)
    trial = Trial(draws, shadowing_db, rng, Clock(progress=progress))
    misses = model_of(network).count_misses(network, plan, trial)
    outage = np.where(plan.served, misses / draws, np.nan)
    return Stress(frozen(outage), draws, network.csi_error, shadowing_db)
