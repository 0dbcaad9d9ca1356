"""`check`, and required devices that conflict."""

import pickle

import numpy as np
import pytest

from apportion import Network, RequiredConflict, check, generate, solve, verify
from apportion.model.network import with_devices
from tests.one_channel.engine.networks import awkward, is_decidable
from tests.support import seeds


def _all_fit(network, devices):
    return solve(with_devices(network, list(devices)), method="brute-force").served.all()


def test_answers_agree_with_brute_force_and_conflicts_are_minimal():
    answers = set()
    for seed in seeds(500):
        network = awkward(seed, 4, 7)
        if not is_decidable(network):
            continue
        result = check(network)
        answers.add(result.answer)
        assert (result.answer == "feasible") == _all_fit(network, range(network.num_devices)), seed
        if result.answer == "feasible":
            assert verify(network, result.plan), seed
        else:
            assert not _all_fit(network, result.conflict), seed
            assert all(_all_fit(network, set(result.conflict) - {n}) for n in result.conflict), seed
    assert answers == {"feasible", "infeasible"}


def test_the_conflict_is_the_crowd_and_not_the_bystanders():
    # Four devices hear only AP 0, which fits three at 0.5 bit/s/Hz; 36 others have an AP each.
    gain = np.eye(40)
    gain[:, :4] = 0
    gain[0, :4] = 1
    assert check(Network(gain * 1e-9)).conflict == (0, 1, 2, 3)


@pytest.mark.slow
def test_a_large_network_is_decided_either_way():
    network = generate(120, 20_000, seed=0, demand=0.02, radius_m=1500)
    crowded = check(network)
    assert crowded.answer == "infeasible"
    assert len(crowded.conflict) < 4000
    assert check(with_devices(network, np.arange(1500))).plan.served.all()


def test_out_of_time_the_answer_is_unknown_and_not_infeasible():
    # At the very edge of what fits, the oracle needs more rounds than its first burst holds.
    network = generate(100, 20_000, seed=0, demand=0.02, radius_m=1300)
    plan = solve(network, objective="served", options={"effort": 0.1})
    served = with_devices(network, plan.served)
    assert check(served, time_limit=0).answer == "unknown"


def test_required_devices_that_conflict_are_named():
    network = Network([[1e-9] * 3], demand=1, required=[1, 0, 1], device_names=["x", "y", "z"])
    with pytest.raises(RequiredConflict, match=r"x, z cannot all be served together") as caught:
        solve(network)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.devices, error.proven) == ((0, 2), True)
