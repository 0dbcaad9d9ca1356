"""A benchmark is only worth as much as its peers are right."""

import itertools

import numpy as np
import pytest

import apportion
from benchmarks import networks
from benchmarks.peers import big_m, deflation, powers, sum_rate

TINY = [
    networks.uniform(2, 7, 0.5, 0),
    networks.uniform(3, 5, 1.0, 1),
    networks.uniform(2, 6, 0.5, 2).replace(max_power_w=2e-5),  # The power limits bind.
    networks.clustered(2, 7, 0.4, 3),
    networks.uniform(2, 3, 0.5, 4).replace(max_power_w=1e-15),  # Nobody can be served.
]


@pytest.fixture(params=TINY)
def case(request):
    network = request.param
    return network, apportion.solve(network, method="brute-force").num_served


@pytest.mark.parametrize("cuts", [False, True])
@pytest.mark.parametrize("solver", big_m.SOLVERS)
def test_big_m_agrees_with_brute_force(case, solver, cuts):
    network, best = case
    answer = big_m.solve(network, solver, 60, cuts=cuts)
    assert answer.optimal
    assert answer.claimed == answer.plan.num_served == best


@pytest.mark.parametrize("rule", ["shortfall", "interference"])
def test_deflation_is_valid_and_close(case, rule):
    network, best = case
    plan = deflation.solve(network, rule)
    assert apportion.verify(network, plan)
    assert best - 1 <= plan.num_served <= best


def test_recheck_cuts_down_a_false_claim():
    """One AP serves 3 devices at 0.5 bit/s/Hz, so the 2 weakest of 5 go."""
    network = apportion.Network([[5e-9, 1e-9, 4e-9, 2e-9, 3e-9]])
    plan = powers.rechecked(network, np.zeros(5, int), "claim")
    assert plan.served.tolist() == [True, False, True, False, True]


@pytest.mark.parametrize("seed", range(3))
def test_sum_rate_peers_reach_the_best_of_a_grid(seed):
    network = networks.crossed_links(3, seed, snr_db=10.0)
    grid = np.array(list(itertools.product(np.linspace(0, 1, 21), repeat=3)))
    signal = grid * network.gain.diagonal()
    rates = np.log2(1 + signal / (grid @ network.gain - signal + network.noise_w)).sum(axis=1)
    corners = np.isin(grid, (0, 1)).all(axis=1)
    assert sum_rate.on_off(network).throughput >= rates[corners].max() - 1e-9
    assert sum_rate.wmmse(network, 50).throughput == pytest.approx(rates.max(), rel=1e-3)
