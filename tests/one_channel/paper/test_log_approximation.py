import numpy as np
import pytest
from scipy.optimize import minimize

from apportion import Network, solve
from apportion.one_channel.paper.channel import score
from apportion.one_channel.paper.log_approximation import most_throughput
from apportion.one_channel.paper.options import PowerOptions
from tests.one_channel.paper import naive


@pytest.mark.parametrize("variant", naive.VARIANTS)
@pytest.mark.parametrize("max_sweeps", [1, 100])
def test_lemma_3_the_throughput_never_falls(variant, max_sweeps):
    one_step = PowerOptions(max_approximations=1, max_sweeps=max_sweeps)
    for seed in range(10):
        network, channel, now = naive.equal_start(4, 12, seed, **naive.VARIANTS[variant])
        throughput = []
        for _ in range(25):
            throughput.append(np.log2(1 + naive.sinr(network, now.ap, now.power_w)).sum())
            assert score(channel, now)[1] == pytest.approx(throughput[-1])
            assert (np.bincount(now.ap, now.power_w, 4) <= network.max_power_w * (1 + 1e-9)).all()
            now = most_throughput(channel, now, one_step, naive.no_limit())
        assert np.diff(throughput).min() > -1e-9
        assert throughput[-1] > throughput[0]


@pytest.mark.parametrize("variant", naive.VARIANTS)
@pytest.mark.parametrize("seed", range(3))
def test_a_step_agrees_with_a_general_convex_solver(variant, seed):
    network, channel, start = naive.equal_start(3, 7, seed, **naive.VARIANTS[variant])
    alpha = start.sinr / (1 + start.sinr)
    members = start.ap == np.arange(3)[:, None]

    def loss(log_power):  # Problem (24), less its constant.
        return -alpha @ np.log2(naive.sinr(network, start.ap, np.exp(log_power)))

    def room(log_power):
        return 1 - members @ np.exp(log_power) / network.max_power_w

    theirs = minimize(
        loss,
        np.log(start.power_w),
        method="SLSQP",
        bounds=[(-60, 1)] * 7,
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    exact_step = PowerOptions(max_approximations=1, max_sweeps=200_000, sweep_tolerance=1e-10)
    ours = np.log(most_throughput(channel, start, exact_step, naive.no_limit()).power_w)
    assert min(room(ours).min(), room(theirs.x).min()) > -1e-7
    assert loss(ours) == pytest.approx(theirs.fun, abs=1e-5)


def test_links_that_do_not_interfere_get_whole_budgets():
    network = Network(np.eye(2), noise_w=1, max_power_w=[3, 7])
    plan = solve(network, method="dif-pa+nearest", options={"max_rounds": 0})
    np.testing.assert_allclose(plan.rate, [2, 3])


def test_remark_4_serves_one_device_where_algorithm_2_serves_none():
    # The most throughput has both APs on, at SINR 10 / 2; the demand needs SINR 7.
    network = Network([[10, 1], [1, 10.5]], demand=3, noise_w=1, max_power_w=1)
    plan = solve(network, method="dif-pa+nearest", options={"max_rounds": 0})
    assert plan.power_w.tolist() == [0, 1]
    assert plan.served.tolist() == [False, True]
