import numpy as np
import pytest
from scipy import stats

from apportion import (
    InputError,
    Interrupted,
    Network,
    RequiredConflict,
    generate,
    solve,
    solve_for_outage,
    stress,
    verify,
)
from tests.planning import naive
from tests.support import seeds

QUICK = {"options": {"effort": 0.1}}
# Four standard errors above 5%, on 10,000 draws.
LIMIT = 0.05 + 4 * np.sqrt(0.05 * 0.95 / 10_000)


def test_a_lone_link_gets_the_normal_quantile_and_little_more():
    network = naive.unit_network([[1.0]], demand=1)
    plan = solve_for_outage(network, 0.05, shadowing_db=4, objective="served")
    assert 0.04 < stats.norm.cdf(-10 * np.log10(plan.power_w[0]) / 4) <= 0.05


def test_devices_on_one_ap_need_no_margin_against_each_other():
    # They fade together, so three still fit, where a margin of 1 dB would leave room for two.
    network = naive.unit_network([[1e3] * 3])
    assert solve_for_outage(network, 0.01, shadowing_db=6).num_served == 3
    assert solve(network.replace(margin_db=1)).num_served == 2


@pytest.mark.parametrize("seed", seeds(8))
def test_the_promise_holds_on_fresh_draws_under_every_option(seed):
    network = naive.awkward(seed, 3, 10)
    shadowing_db = 0 if network.csi_error and seed % 2 else 3
    plan = solve_for_outage(network, 0.05, shadowing_db=shadowing_db, **QUICK)
    assert verify(network, plan)
    assert plan.bound >= solve(network, objective="served").num_served
    assert np.nan_to_num(naive.outage(network, plan, shadowing_db, 10_000)).max() <= LIMIT


@pytest.mark.slow
def test_it_serves_more_than_the_smallest_margin_that_is_as_safe():
    ours = theirs = 0
    for seed in range(4):
        network = generate(5, 15, seed=seed, csi_error=0.05)
        plan = solve_for_outage(network, 0.05, objective="served", **QUICK)
        assert stress(network, plan).worst <= LIMIT
        ours += plan.num_served
        careful = (network.replace(margin_db=db) for db in np.arange(0, 20, 0.5))
        plans = ((each, solve(each, objective="served", **QUICK)) for each in careful)
        theirs += next(p for each, p in plans if stress(each, p).worst <= 0.05).num_served
    assert ours > theirs


def test_spare_power_raises_the_throughput():
    network = generate(4, 10, seed=1, csi_error=0.05)
    least, most = (
        solve_for_outage(network, 0.05, objective=objective, **QUICK)
        for objective in ("served", "served-then-throughput")
    )
    assert most.num_served == least.num_served
    assert most.throughput > least.throughput


def test_weight_and_required_choose_who_is_served():
    network = naive.unit_network([[100.0] * 3], demand=1, weight=[1, 5, 2])
    assert solve_for_outage(network, 0.05, shadowing_db=3).served.tolist() == [False, True, False]
    plan = solve_for_outage(network.replace(required=[1, 0, 0]), 0.05, shadowing_db=3)
    assert plan.served.tolist() == [True, False, False]


def test_a_required_device_that_cannot_be_made_safe():
    network = naive.unit_network([[0.02]], demand=1, required=True)
    with pytest.raises(RequiredConflict, match="device0") as caught:
        solve_for_outage(network, 0.05, shadowing_db=6)
    assert (caught.value.devices, caught.value.proven) == ((0,), False)


def test_many_devices_to_an_ap():
    network = generate(4, 400, seed=0, demand=0.02)
    plan = solve_for_outage(network, 0.05, shadowing_db=3, **QUICK)
    assert verify(network, plan)
    assert plan.num_served > 100
    assert stress(network, plan, shadowing_db=3).worst <= LIMIT


def test_the_same_seed_gives_the_same_plan():
    network = generate(2, 6, seed=0, csi_error=0.05)
    first, again = (solve_for_outage(network, 0.1, **QUICK) for _ in range(2))
    assert first.power_w.tolist() == again.power_w.tolist()


def test_a_plan_cut_short_is_still_safe():
    network = generate(5, 15, seed=0, csi_error=0.05)

    def press_ctrl_c(text):
        if text.startswith("round 2"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve_for_outage(network, 0.05, progress=press_ctrl_c)
    timed = solve_for_outage(network, 0.05, time_limit=0)
    assert (caught.value.plan.stop_reason, timed.stop_reason) == ("interrupted", "time-limit")
    assert caught.value.plan.num_served > 0
    assert max(stress(network, plan).worst for plan in (caught.value.plan, timed)) <= LIMIT


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 2)])
def test_networks_without_links(shape):
    assert solve_for_outage(Network(np.zeros(shape)), 0.05, shadowing_db=3).num_served == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outage": 0}, "between 0 and 1"),
        ({"outage": 5}, "such as 0.05"),
        ({"outage": 1e-9}, "too many draws"),
        ({"shadowing_db": None}, "nothing says how the channel varies"),
        ({"method": "bb"}, "choose one of auto, exact"),
        ({"objective": "throughput"}, "with an outage, objective"),
        ({"stable": True}, "cannot also be stable"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        solve_for_outage(generate(2, 3, seed=0), **{"outage": 0.05, "shadowing_db": 3} | options)


@pytest.mark.parametrize("limit", [0, 0.05])
def test_a_short_time_limit_judges_fewer_devices_and_keeps_their_chance(limit):
    network = generate(10, 3_000, seed=0, demand=0.02, required=np.arange(3_000) < 3)
    plan = solve_for_outage(network, 0.05, shadowing_db=3, time_limit=limit)
    assert plan.served[:3].all()
    assert stress(network, plan, shadowing_db=3).worst < 0.06
