"""The controller under a radio: what 1,000 moves of devices set off.

Run `python -m benchmarks.roaming`.
"""

import tempfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np

import apportion
from apportion.base.units import linear_to_db
from apportion.controller.ledger import Ledger
from apportion.controller.messages import Batch
from apportion.controller.planner import Planner
from apportion.controller.roster import Limits
from apportion.controller.store import Store
from apportion.model.network import with_devices
from benchmarks.controller import Step, timed
from benchmarks.measuring import is_quick
from benchmarks.tables import duration, print_table
from benchmarks.warm_up import compile_kernels


def _moves(whole, size, count):
    """Each takes a random device to a fresh place on the same floor."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        gain_db = linear_to_db(whole.gain[:, size + rng.integers(whole.num_devices - size)])
        body = {"gain_db": dict(zip(whole.ap_names, gain_db.tolist(), strict=True))}
        yield whole.device_names[rng.integers(size)], body


def _follow(whole, size, count, channel_gain):
    """As the server does. With a `channel_gain` of None, each network is solved afresh."""
    planner, tally, steps = Planner(channel_gain=channel_gain or 0), Counter(), []
    with tempfile.TemporaryDirectory() as folder, closing(Store(Path(folder, "db"))) as store:
        ledger = Ledger(store, Limits(100, 100_000), {}, with_devices(whole, range(size)))
        _, network, planned = ledger.snapshot()
        last, reviewed = apportion.solve(network), planned
        for name, body in _moves(whole, size, count):
            ledger.commit([Batch.model_validate({"devices": {name: body}})])
            revision, network, churn = ledger.snapshot()
            suited = planner.suited_to(revision, churn - planned, churn - reviewed)
            planned, reviewed = churn, churn if suited.reviews else reviewed
            if channel_gain is None:
                plan, times = timed(apportion.solve, network)
            else:
                result, times = timed(suited.replan, network, last)
                assert result.problem is None, result.problem
                plan = result.plan
            steps.append(Step.between(last, plan, name, times))
            on = (plan.ap_power_w > 0) & (last.ap_power_w > 0)
            tally["channels"] += int((on & (plan.ap_channel != last.ap_channel)).sum())
            tally["powers"] += int((plan.ap_power_w != last.ap_power_w).sum())
            last = plan
    return steps, tally


def _row(title, whole, size, count, channel_gain):
    steps, tally = _follow(whole, size, count, channel_gain)
    counts = (
        sum(getattr(s, key) for s in steps) for key in ("handovers", "other_handovers", "dropped")
    )
    return (
        *(title, f"{count:,}", f"{np.mean([step.served for step in steps]):.1f}"),
        *(f"{n:,}" for n in (tally["channels"], tally["powers"], *counts)),
        duration(np.median([step.wall_s for step in steps])),
    )


def main():
    count = 10 if is_quick(__doc__) else 1000
    compile_kernels()
    whole = apportion.generate(12, 2000, seed=0, indoor=True, radio="wifi-2.4", demand=0.15)
    rows = (
        ("The controller", count, 0.05),
        ("Solving afresh", count // 10, None),
    )
    print_table(
        "12 APs x 200 devices at 3 Mbit/s, on three channels of Wi-Fi",
        [
            "",
            "Moves",
            "Mean served",
            "Channel changes",
            "Power changes",
            "Handovers",
            "Of devices that stayed",
            "Dropped",
            "Median time",
        ],
        (_row(title, whole, 200, moves, gain) for title, moves, gain in rows),
    )


if __name__ == "__main__":
    main()
