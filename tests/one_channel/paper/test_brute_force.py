import numpy as np
import pytest

from apportion import InputError, Network, RequiredConflict, generate, solve
from tests.one_channel.paper import naive
from tests.support import ROOT

YARDSTICK = ROOT.parent / "shared" / "yardstick" / "small-3x12.npz"


def _network(seed, **options):
    rng = np.random.default_rng(seed)
    demand, allowed = rng.uniform(0.3, 1.2, 5), rng.random((2, 5)) < 0.85
    return generate(2, 5, seed=seed, demand=demand, allowed=allowed, **options)


@pytest.mark.parametrize("variant", naive.VARIANTS)
def test_it_finds_the_best_of_all_choices_at_the_least_power(variant):
    for seed in range(12):
        network = _network(seed, **naive.VARIANTS[variant])
        merits = [((ap >= 0).sum(), -power_w) for ap, power_w in naive.feasible_choices(network)]
        count, saving = max(merits)
        plan = solve(network, method="brute-force")
        assert (plan.num_served, plan.bound, plan.status) == (count, count, "optimal")
        assert plan.power_w.sum() == pytest.approx(-saving, rel=1e-5)


def test_it_honours_weights_and_required_devices():
    conflicts = 0
    for seed in range(40):
        rng = np.random.default_rng([seed, 1])
        network = _network(seed, weight=rng.integers(0, 6, 5), required=rng.random(5) < 0.35)
        sets = [ap >= 0 for ap, _ in naive.feasible_choices(network)]
        sets = [served for served in sets if served[network.required].all()]
        if not sets:
            with pytest.raises(RequiredConflict) as caught:
                solve(network, method="brute-force")
            assert caught.value.proven
            conflicts += 1
            continue
        plan = solve(network, method="brute-force")
        best = max((network.weight[served].sum(), served.sum()) for served in sets)
        assert (plan.served_weight, plan.num_served) == best
        assert plan.bound == max(served.sum() for served in sets)
        assert plan.served[network.required].all()
        assert plan.status == "optimal"
    assert 0 < conflicts < 30


@pytest.mark.skipif(not YARDSTICK.exists(), reason="the yardstick is not beside the checkout")
def test_it_matches_the_yardsticks_proven_counts():
    with np.load(YARDSTICK) as file:
        data = dict(file)
    assert data["proven"].all()
    radio = {"max_power_w": data["max_power_w"], "noise_w": data["noise_w"]}
    for gain, demand, ap in zip(data["gain"], data["demand"], data["best_ap"], strict=True):
        plan = solve(Network(gain, demand=demand, **radio), method="brute-force")
        assert plan.num_served == plan.bound == np.count_nonzero(ap >= 0)


def test_a_hopeless_size_is_refused_unless_the_limit_is_raised():
    with pytest.raises(InputError, match=r"10\^370 choices for 70 APs x 200 devices.*'exact'"):
        solve(generate(70, 200, seed=0), method="brute-force")
    network = generate(3, 16, seed=0, demand=1)
    with pytest.raises(InputError, match="max_choices"):
        solve(network, method="brute-force")
    assert solve(network, method="brute-force", options={"max_choices": 5e9}).num_served == 3


@pytest.mark.parametrize("method", ["bb", "brute-force"])
def test_a_budget_that_is_exactly_enough_serves_and_one_a_hair_less_does_not(method):
    exact = Network([[1.0]], demand=1, noise_w=1, max_power_w=1)
    assert solve(exact, method=method).num_served == 1
    plan = solve(exact.replace(max_power_w=1 - 1e-14), method=method)
    assert (plan.num_served, plan.bound, plan.status) == (0, 1, "feasible")
    assert not plan.power_w.any()
