"""The rate equations, and what `verify` catches."""

from dataclasses import replace

import numpy as np
import pytest

from apportion import Network, verify
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome
from apportion.one_channel.equations.limits import per_ap_limit
from apportion.one_channel.equations.rates import sinr
from apportion.one_channel.equations.rules import within_max_power

NETWORK = Network([[6.0, 1, 1], [1, 14, 1]], demand=2, max_power_w=1, noise_w=1)
PLAN = make_plan(NETWORK, Outcome(Allocation([0, 1, -1], [1, 1, 0])), "test")


def test_rates_worked_on_paper():
    # The SINRs are 6 / (1 + 1) and 14 / (1 + 1).
    np.testing.assert_allclose(PLAN.rate, [2, 3, 0])
    assert verify(NETWORK, PLAN).ok


def test_a_faint_sibling_is_not_lost_to_rounding():
    network = Network([[1e30, 1]], noise_w=1e-30)
    assert sinr(network, Allocation(np.array([0, 0]), np.array([1, 1e-20])))[0] == pytest.approx(
        1e20
    )


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"power_w": np.array([1 + 1e-15, 1, 0])}, "over its maximum power"),
        ({"power_w": np.array([1, -1, 0])}, "'device1' has a power of -1"),
        ({"power_w": np.array([1, 1, 0.1])}, "power but no AP"),
        ({"power_w": np.array([1 - 1e-12, 1, 0])}, "'device0' is called served"),
        ({"ap": np.array([0, 2, -1])}, "ap[1] is 2"),
        ({"rate": np.array([2, np.nan, 0])}, "not the stated nan"),
        ({"num_served": 3}, "not the stated 3"),
        ({"throughput": 6.0}, "the throughput is 5"),
        ({"bound": 0}, "bound of 0 is below"),
        ({"weight_bound": 3.0, "status": "optimal"}, "called optimal"),
        ({"device_names": ("a", "b", "c")}, "has device 'a'"),
    ],
)
def test_a_false_plan_is_caught(changes, problem):
    verdict = verify(NETWORK, replace(PLAN, **changes))
    assert not verdict
    assert problem in "\n".join(verdict.problems)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"allowed": [[0, 1, 1], [1, 1, 1]]}, "not allowed"),
        ({"required": True}, "'device2' is required"),
        ({"margin_db": 1}, "margin of 1 dB"),
    ],
)
def test_a_plan_for_a_laxer_network_is_caught(changes, problem):
    assert problem in "\n".join(verify(NETWORK.replace(**changes), PLAN).problems)


@pytest.mark.parametrize(("demand", "most"), [(0.5, 3), (1, 1), (0.02, 72)])
def test_the_per_ap_limit_counts_the_shares_that_sum_to_less_than_one(demand, most):
    assert per_ap_limit(Network(np.full((2, 400), 1e-9), demand=demand)) == 2 * most


def test_rounding_never_leaves_an_ap_over_its_budget():
    rng, ap = np.random.default_rng(0), np.zeros(3, int)
    for _ in range(200):
        power_w = within_max_power(NETWORK, ap, rng.random(3) + 0.4)
        assert 1 - 1e-14 < sum(power_w.tolist()) <= 1 + 1e-15
        assert np.bincount(ap, power_w)[0] <= 1
