"""Plans, bounds and proofs against a search of every channel, power step and AP."""

import numpy as np
import pytest

from apportion import RequiredConflict, check, solve, verify
from tests.airtime import naive
from tests.support import SHARE, seeds

_CHUNK = 250
_QUICK = {"threads": 1}


def _solved(network, **keywords):
    plan = solve(network, options=_QUICK, **keywords)
    assert verify(network, plan).problems == ()
    np.testing.assert_allclose(plan.rate, naive.rates(network, plan), rtol=1e-9)
    return plan


def _agrees(seed):
    network = naive.tiny(seed)
    best = naive.exhaustive(network)
    everyone = "feasible" if best.count == network.num_devices else "infeasible"
    assert check(network).answer == everyone
    if best.weight < 0:
        with pytest.raises(RequiredConflict) as caught:
            solve(network)
        assert caught.value.proven
        return
    for method in ("auto", "exact"):
        plan = _solved(network, method=method, objective="served", seed=seed)
        assert plan.served_weight == pytest.approx(best.weight)
        assert plan.weight_bound >= best.weight - 1e-9
        assert plan.bound >= best.count or network.required.any()
    assert plan.status == "optimal" or not network.weight.any()


@pytest.mark.parametrize("first", range(0, 1250, _CHUNK))
def test_the_best_plan_is_found_and_proven(first):
    for seed in seeds(_CHUNK, first):
        try:
            _agrees(seed)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error


def test_the_most_headroom_is_nearly_always_found():
    """It is searched for, and not proven."""
    found = 0
    for seed in seeds(200):
        network = naive.tiny(seed).replace(weight=None, required=None)
        best, plan = naive.exhaustive(network), _solved(network)
        assert plan.num_served == best.count, seed
        assert 0.98 * best.headroom <= plan.headroom <= best.headroom * (1 + 1e-9), seed
        found += plan.headroom == pytest.approx(best.headroom)
    assert found >= len(seeds(200)) - 3 * SHARE


@pytest.mark.parametrize("objective", ["served-then-throughput", "throughput"])
def test_the_most_throughput_is_found(objective):
    shares = []
    for seed in seeds(200):
        network = naive.tiny(seed, senses=False).replace(weight=None, required=None)
        free = network.replace(demand=0) if objective == "throughput" else network
        best = naive.exhaustive(free)
        if best.count < network.num_devices:  # Spare airtime may then go to an unserved device.
            continue
        most = best.throughput
        throughput = _solved(network, objective=objective).throughput
        assert throughput <= most * (1 + 1e-9), seed
        shares.append(throughput / most if most else 1)
    assert np.mean(shares) > (0.99 if SHARE == 1 else 0.98)
    assert np.mean(np.array(shares) > 1 - 1e-9) > 0.9


def test_any_power_does_at_least_as_well_as_steps():
    for seed in seeds(200):
        stepped = naive.tiny(seed).replace(required=None)
        if stepped.radio.power_steps_db[0] == 0:  # Else full power, and so coverage, would differ.
            network = stepped.replace(radio=stepped.radio.replace(power_steps_db=None))
            plan = _solved(network, method="exact", objective="served", time_limit=2)
            assert plan.served_weight >= naive.exhaustive(stepped).weight - 1e-9, seed


def test_a_conflict_is_real():
    found = 0
    for seed in seeds(200):
        network = naive.tiny(seed).replace(weight=None, required=None)
        if conflict := list(check(network).conflict):
            wanted = np.isin(np.arange(network.num_devices), conflict)
            assert naive.exhaustive(network.replace(required=wanted)).weight == -1, seed
            found += len(conflict) > 1
    assert found > (10 if SHARE == 1 else 0)


def test_staying_put_costs_no_weight_and_changes_nothing_that_is_best():
    for seed in seeds(200):
        network = naive.tiny(seed).replace(required=None)
        start = _solved(network, objective="served")
        same = _solved(network, start=start, stable=True, seed=1)
        assert (same.details["dropped"], same.details["handovers"]) == (0, 0), seed
        changed = network.replace(gain=network.gain[:, ::-1])
        plan = _solved(changed, start=start, stable=True, method="exact")
        assert plan.served_weight == pytest.approx(naive.exhaustive(changed).weight), seed


def test_a_stable_plan_has_the_most_weight_then_the_fewest_changes_then_the_fewest_drops():
    for seed in (*seeds(150), 100, 1304):  # Annealing alone misses 100 and 1304.
        network, rng = naive.tiny(seed).replace(required=None), np.random.default_rng(seed)
        size = network.num_devices
        weights = [None, rng.choice([0, 1, 1.2, 1.25], size), 1 + rng.random(size) / 100]
        start = _solved(network.replace(gain=network.gain[::-1, ::-1], weight=None))
        network = network.replace(weight=weights[seed % 3])
        if network.weight.any():
            was = np.where(start.served & (network.demand > 0), start.ap, -1)
            best = naive.exhaustive(network, was)
            plan = _solved(network, start=start, stable=True, method=("auto", "exact")[seed % 2])
            assert plan.served_weight == pytest.approx(best.weight), seed
            still = plan.served & (was >= 0)
            assert ((still & (plan.ap == was)).sum(), still.sum()) == best.kept, seed
