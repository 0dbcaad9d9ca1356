import numpy as np
import pytest

from apportion import Network, generate, solve
from apportion.model.defaults import PAPER_METHODS
from tests.one_channel.paper import naive

ALTERNATING = PAPER_METHODS[:4]


@pytest.mark.parametrize("method", ALTERNATING)
@pytest.mark.parametrize("variant", naive.VARIANTS)
def test_lemma_5_the_count_never_falls_nor_the_throughput_at_a_fixed_count(method, variant):
    for seed in range(15):
        plan = solve(generate(5, 15, seed=seed, **naive.VARIANTS[variant]), method=method)
        assert list(plan.history) == sorted(plan.history)
        assert plan.history[-1] == (plan.num_served, pytest.approx(plan.throughput))
        assert plan.history[-2][0] == plan.num_served
        assert plan.stop_reason == "completed"


@pytest.mark.parametrize("method", ALTERNATING[:2])
def test_each_round_keeps_everyone_served_before_and_is_what_the_history_records(method):
    for seed in range(5):
        network = generate(5, 15, seed=seed)
        served = np.zeros(15, bool)
        for rounds, (count, throughput) in enumerate(solve(network, method=method).history):
            plan = solve(network, method=method, options={"max_rounds": rounds})
            assert (plan.num_served, plan.throughput) == (count, pytest.approx(throughput))
            assert plan.served[served].all()
            served = plan.served


def test_limits_that_were_hit_are_reported():
    options = {"max_rounds": 1, "max_sweeps": 1, "max_approximations": 2}
    plan = solve(generate(5, 15, seed=1), method="dif-pa+nearest", options=options)
    assert plan.stop_reason == "round-limit"
    assert plan.details == {
        "rounds": 1,
        "approximations": 4,
        "sweeps": 4,
        "sweep_limit_hits": 4,
        "approximation_limit_hits": 2,
    }


def test_equal_pa_gives_each_device_the_budget_over_the_number_of_devices():
    network = Network([[2, 2, 1], [1, 1, 2]], max_power_w=[3, 6])
    assert solve(network, method="equal-pa+nearest").power_w.tolist() == [1, 1, 2]


def test_nearest_goes_by_distance_then_by_large_scale_gain_then_by_gain():
    def chosen(**known):
        return solve(Network([[3], [2], [1]], **known), method="equal-pa+nearest").ap[0]

    mean = [[1], [3], [2]]
    places = {"ap_positions_m": [[9, 0], [0, 5], [3, 3]], "device_positions_m": [[0, 0]]}
    assert chosen() == 0
    assert chosen(large_scale_gain=mean) == 1
    assert chosen(large_scale_gain=mean, **places) == 2
    assert chosen(allowed=[[1], [1], [0]], **places) == 1
    assert chosen(max_power_w=[1, 0, 0], **places) == 0


@pytest.mark.slow
def test_table_2_at_5_aps_and_15_devices():
    networks = [generate(5, 15, seed=seed) for seed in range(300)]
    served = {
        method: np.mean([solve(network, method=method).num_served for network in networks])
        for method in ("bb", *ALTERNATING)
    }
    assert list(served.values()) == sorted(served.values(), reverse=True)
    assert served["equal-pa+nearest"] == pytest.approx(2.5, abs=0.2)
    assert served["dif-pa+cg-apa"] >= 0.9 * 6.3
    assert served["dif-pa+nearest"] >= 0.9 * 5.9
