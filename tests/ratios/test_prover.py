"""The prover on ratios, run alone from no plan, against exhaustive search in both models."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from apportion import Network, Radio, generate, solve, verify
from apportion.airtime.engine.proof import ratio_items as in_airtime
from apportion.airtime.equations.settings import full_power_w
from apportion.base.clock import Clock
from apportion.model.allocation import Allocation
from apportion.model.request import Request
from apportion.one_channel.engine.proof.clusters import Clusters, ratio_items
from apportion.one_channel.engine.task import OneChannelTask
from apportion.one_channel.equations.rates import rates_of
from apportion.ratios import prover
from tests.airtime import naive
from tests.one_channel.engine.networks import awkward, is_decidable, with_priorities
from tests.support import ROOT, SHARE, seeds

YARDSTICK = ROOT.parent / "shared" / "yardstick"


def items_of(network, weight):
    task = OneChannelTask(network, Request())
    aps = np.flatnonzero(task.capacity.max_devices)
    return (
        ratio_items(network, task.target, weight, task.capacity.max_devices, aps)
        if len(aps)
        else None
    )


def bound_alone(items, weight, pool=None, work=2e6):
    proof = prover.RatioProver(items, 0.0, float(weight.sum()))
    proof.advance(work, pool)
    return proof.bound


@pytest.mark.parametrize("first", range(0, 3000, 1000))
def test_it_never_undercuts_brute_force_and_mostly_meets_it(first):
    """With so few devices, APs count the same ones, and the prover on devices is the quicker."""
    met = []
    for seed in seeds(1000, first):
        network = awkward(seed, 4, 8)
        network = with_priorities(network, seed // 3) if seed % 3 else network
        network = network.replace(weight=network.weight + 50 * network.required, required=None)
        weight = network.weight * (network.demand > 0)
        if (items := items_of(network, weight)) is not None and weight.any():
            best = weight[solve(network, method="brute-force", objective="served").served].sum()
            bound = bound_alone(items, weight)
            assert bound >= best * (1 - 1e-12), seed
            met += [bound <= best * (1 + 1e-6)] * int(is_decidable(network))
    assert np.mean(met) > 0.85


def test_under_a_scheduled_radio_it_never_undercuts_exhaustive_search():
    lowered = 0
    for seed in seeds(1500):
        network = naive.tiny(seed, senses=False).replace(required=None)
        weight, aps = network.weight * (network.demand > 0), np.flatnonzero(full_power_w(network))
        if in_airtime.suits_ratios(network) and len(aps) and weight.any():
            bound = bound_alone(in_airtime.ratio_items(network, aps, weight), weight, work=1e6)
            free = (network.weight - weight).sum()
            assert bound + free >= naive.exhaustive(network).weight - 1e-9, seed
            lowered += bound < weight.sum()
    assert lowered > 100 * SHARE


@pytest.mark.parametrize("seed", seeds(12))
def test_shared_work_and_pools_of_links_give_the_optimum_of_the_other_prover(seed, monkeypatch):
    """Few APs and many devices: the links' pools are narrowed, and paths hand over all the time."""
    rng = np.random.default_rng(seed)
    network = generate(3, 120, seed=seed, demand=rng.choice([0.6, 0.8], 120))
    network = network.replace(weight=rng.integers(1, 4, 120)) if seed % 2 else network
    monkeypatch.setattr(prover, "PARAMS", prover.PARAMS._replace(burst=2e3, call=0.0, most_aps=0))
    plan = solve(network, method="exact", objective="served")
    assert plan.status == "optimal"
    with ThreadPoolExecutor(2) as pool:
        bound = bound_alone(items_of(network, network.weight), network.weight, pool, 3e6)
    assert plan.served_weight <= bound <= plan.served_weight + seed % 2


def test_clusters_together_never_undercut_the_optimum():
    for seed in seeds(40):
        network = generate(6, 40, seed=seed, radius_m=1000)
        task, halves = OneChannelTask(network, Request()), [np.arange(3), np.arange(3, 6)]
        clusters = Clusters(network, task.target, task.capacity.max_devices, halves)
        with ThreadPoolExecutor(2) as pool:
            clusters.advance(1e7, Clock(), pool)
        assert solve(network, objective="served").num_served <= clusters.count, seed


@pytest.mark.parametrize(
    ("size", "demand", "radio"),
    [((5, 100), 0.1, None), ((6, 600), 0.05, None), ((4, 100), 0.3, Radio())],
)
def test_exact_proves_hundreds_of_devices_whatever_the_threads(size, demand, radio):
    network = generate(*size, seed=0, demand=demand, radio=radio)
    one, two = (
        solve(network, method="exact", objective="served", options={"threads": threads})
        for threads in (1, 2)
    )
    assert verify(network, one)
    assert one.status == two.status == "optimal"
    assert one.ap.tolist() == two.ap.tolist()


def test_a_costly_required_device_lowers_the_proven_optimum():
    network = generate(3, 60, seed=1, demand=np.append(0.8, np.full(59, 0.15)))
    free = solve(network, method="exact", objective="served")
    network = network.replace(required=np.arange(60) == 0)
    plan = solve(network, method="exact", objective="served", time_limit=60)
    assert (plan.status, plan.served[0]) == ("optimal", True)
    assert plan.num_served < free.num_served


def test_progress_shows_the_bound_falling():
    told = []
    network = generate(5, 300, seed=0, demand=0.04)
    plan = solve(network, method="exact", objective="served", progress=told.append)
    bounds = [float(text.split()[-1]) for text in told if text.startswith("proving")]
    assert bounds[0] > bounds[-1] >= plan.bound == plan.num_served


def test_the_default_takes_every_cheap_bound():
    assert solve(generate(12, 120, demand=0.15, seed=3), objective="served").bound <= 108


@pytest.mark.skipif(not YARDSTICK.is_dir(), reason="the yardstick is outside the project")
@pytest.mark.slow
def test_it_never_undercuts_a_plan_in_the_yardstick():
    for path in sorted(YARDSTICK.glob("*.npz")):
        data = dict(np.load(path))
        levels = {name: float(data[name]) for name in ("max_power_w", "noise_w")}
        for i, gain in enumerate(data["gain"]):
            network = Network(gain, demand=data["demand"][i], **levels)
            best = rates_of(network, Allocation(data["best_ap"][i], data["best_power_w"][i]))[1]
            task, aps = OneChannelTask(network, Request()), np.arange(network.num_aps)
            groups = np.array_split(aps, -(-len(aps) // 10))
            clusters = Clusters(network, task.target, task.capacity.max_devices, groups)
            with ThreadPoolExecutor(1) as pool:
                clusters.advance(3e6, Clock(), pool)
            assert clusters.count + task.num_free >= best.sum(), (path.name, i)
