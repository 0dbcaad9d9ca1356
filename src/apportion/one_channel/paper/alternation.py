"""Algorithm 5: alternate power allocation and association, for problem (12)."""

import numpy as np

from apportion.base.arrays import Ints
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.one_channel.equations.rules import within_max_power
from apportion.one_channel.paper.baselines import equal_powers
from apportion.one_channel.paper.cg_apa import cg_apa
from apportion.one_channel.paper.channel import Channel, allocate, score
from apportion.one_channel.paper.dif_pa import dif_pa
from apportion.one_channel.paper.log_approximation import first_powers
from apportion.one_channel.paper.options import PowerOptions, RoundOptions
from apportion.one_channel.paper.run import Run


def alternate(
    network: Network,
    channel: Channel,
    first_ap: Ints,
    play_game: bool,
    options: RoundOptions,
    run: Run,
) -> Outcome:
    """Run Algorithm 5 from the association `first_ap`, which stays fixed unless `play_game`.

    Powers come from DIF-PA if `options` are `PowerOptions`, and otherwise stay equal. A round that
    serves no more devices and loses throughput is undone, as Lemma 5 requires. The history holds
    the start, then each round.
    """
    best = allocate(channel, first_ap, equal_powers(channel, first_ap))
    history = [score(channel, best)]
    with run:
        if isinstance(options, PowerOptions):
            best = first_powers(channel, best, options, run)
            history = [score(channel, best)]
        while not _converged(history, options.throughput_tolerance) and not run.due():
            if len(history) > options.max_rounds:
                run.stop_reason = "round-limit"
                break
            run.clock.report(f"round {len(history)}, {history[-1][0]:,} served")
            trial = best
            if isinstance(options, PowerOptions):
                trial = dif_pa(channel, trial, options, run)
            if play_game:
                trial = cg_apa(channel, trial, run)
            if (reached := score(channel, trial)) > history[-1]:
                best = trial
            history.append(max(reached, history[-1]))
    ap = np.where(best.power_w > 0, best.ap, -1)
    return Outcome(
        Allocation(ap, within_max_power(network, ap, best.power_w)),
        stop_reason=run.stop_reason,
        history=tuple(history),
        details={"rounds": len(history) - 1, **run.counts},
    )


def _converged(history: list[tuple[int, float]], tolerance: float) -> bool:
    """Line 13."""
    if len(history) < 2:
        return False
    (served_before, throughput_before), (served, throughput) = history[-2:]
    gain = throughput - throughput_before
    return served == served_before and gain <= tolerance * throughput_before
