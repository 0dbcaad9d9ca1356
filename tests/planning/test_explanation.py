import numpy as np
import pytest

from apportion import InputError, Network, check, explain, generate, solve
from apportion.model.network import with_devices
from tests.planning.naive import awkward, fits, links_of, plan_of, unit_network
from tests.support import seeds


def explained(network, links):
    (why,) = explain(network, plan_of(network, links))
    return why


def with_demand(network, device, demand):
    return network.replace(
        demand=np.where(np.arange(network.num_devices) == device, demand, network.demand)
    )


def test_out_of_range():
    # The whole power limit gives an SNR of 0.1, or log2(1.1) bit/s/Hz.
    why = explained(unit_network([[1e-3]]), {})
    assert (why.reason, why.ap, why.displaces) == ("out-of-range", None, None)
    assert why.max_demand == pytest.approx(np.log2(1.1))


def test_a_barred_or_unheard_device_is_offered_nothing():
    why = explained(unit_network([[1.0], [0.0]], allowed=[[False], [True]]), {})
    assert (why.reason, why.max_demand, why.max_demand_ap) == ("out-of-range", 0, None)


def test_top_rate():
    why = explained(unit_network([[1.0]], max_rate=0.25), {})
    assert (why.reason, why.max_demand) == ("top-rate", 0.25)


def test_ap_full():
    # At 1 bit/s/Hz the first takes (100 + 1) / 2 W, which leaves an SINR of 49.5 / 51.5.
    why = explained(unit_network([[1.0, 1.0]], demand=1), {0: 0})
    assert (why.reason, why.ap, why.displaces) == ("ap-full", 0, (0,))
    assert why.max_demand == pytest.approx(np.log2(1 + 49.5 / 51.5), rel=1e-6)


def test_interference():
    # Each hears the other's AP twice as strong as its own, and needs an SINR of 1.
    network = unit_network([[1.0, 2.0], [2.0, 1.0]], demand=1, allowed=np.eye(2))
    why = explained(network, {0: 0})
    assert (why.reason, why.ap, why.displaces) == ("interference", 1, (0,))


def test_budget_names_the_ap_that_lacks_power():
    # Together they need P = 1 + P / 2 = 2 W each, but AP 0 has 1.5 W.
    gain = [[1.0, 0.5], [0.5, 1.0]]
    why = explained(unit_network(gain, demand=1, max_power_w=[1.5, 9], allowed=np.eye(2)), {0: 0})
    assert (why.reason, why.ap, why.budget_ap) == ("budget", 1, 0)
    assert why.max_demand == pytest.approx(np.log2(1 + 1 / 1.75), rel=1e-5)


def test_budget_names_every_ap_that_lacks_power():
    gain = [[1.0, 0.5], [0.5, 1.0]]
    network = unit_network(gain, demand=1, max_power_w=[1.9, 1.7], allowed=np.eye(2))
    why = explained(network, {0: 0})
    assert (why.budget_ap, why.budget_aps) == (1, (1, 0))


def test_a_device_that_was_just_left_out_fits():
    why = explained(unit_network([[1.0, 1.0]]), {0: 0})
    assert (why.reason, why.displaces) == ("fits", ())


def test_the_lightest_is_displaced_but_never_a_required_one():
    full = {0: 0, 1: 0, 2: 0}
    network = unit_network([[1.0] * 4], weight=[5, 1, 3, 1])
    assert explained(network, full).displaces == (1,)
    assert explained(network.replace(required=[0, 1, 0, 0]), full).displaces == (2,)
    why = explained(network.replace(required=[1, 1, 1, 0]), full)
    assert (why.reason, why.ap, why.displaces) == ("ap-full", 0, None)


def test_a_plan_with_nothing_to_spare():
    network = unit_network([[1.0, 1.0]], demand=1, max_power_w=1 + 2e-10)
    why = explained(network, {0: 0})
    assert why.max_demand < 1e-9


def act_on(network, plan, why):
    links, device = links_of(plan), why.device
    if why.max_demand > 0:
        lowered = with_demand(network, device, why.max_demand)
        assert fits(lowered, links | {device: why.max_demand_ap})
    higher = with_demand(network, device, why.max_demand * 1.001 + 1e-5)
    assert not any(fits(higher, links | {device: k}) for k in range(network.num_aps))
    alone = any(fits(network, {device: k}) for k in range(network.num_aps))
    assert alone == (why.reason not in ("out-of-range", "top-rate")) == (why.ap is not None)
    if alone:
        rest = {n: k for n, k in links.items() if n not in why.displaces} | {device: why.ap}
        assert fits(network, rest)
        assert not any(fits(network, rest | {n: links[n]}) for n in why.displaces)
        unlimited = network.replace(max_power_w=1e30)
        assert fits(unlimited, links | {device: why.ap}) == (why.reason in ("budget", "fits"))
    assert bool(why.budget_aps) == (why.reason == "budget")
    for spared in (None, *why.budget_aps) if why.budget_aps else ():
        raised = np.isin(range(network.num_aps), [k for k in why.budget_aps if k != spared])
        richer = network.replace(max_power_w=np.where(raised, 1e30, network.max_power_w))
        assert fits(richer, links | {device: why.ap}) == (spared is None)


@pytest.mark.parametrize("seed", seeds(40))
def test_acting_on_each_explanation_lets_the_device_in(seed):
    network = awkward(seed)
    plan = solve(network, options={"effort": 0.1})
    found = explain(network, plan)
    assert [why.device for why in found] == np.flatnonzero(~plan.served).tolist()
    for why in found:
        act_on(network, plan, why)


def test_acting_on_explanations_where_many_share_an_ap():
    network = generate(4, 160, seed=1, demand=np.tile([0.03, 0.05, 0.05, 0.5], 40))
    plan = solve(network, objective="served", options={"effort": 0.1})
    found = explain(network, plan)
    assert max(len(why.displaces) for why in found) > 1
    for why in found[::3]:
        act_on(network, plan, why)


@pytest.mark.parametrize("seed", range(3))
def test_check_confirms_both_remedies(seed):
    network = generate(3, 12, seed=seed)
    plan = solve(network)
    for why in explain(network, plan):
        group = [*links_of(plan), why.device]
        lowered = with_demand(network, why.device, why.max_demand)
        assert check(with_devices(lowered, group)).answer == "feasible"
        assert check(with_devices(network, np.setdiff1d(group, why.displaces))).answer == "feasible"


def test_chosen_devices():
    network = unit_network([[1.0] * 3], demand=1, device_names=["a", "b", "c"])
    plan = plan_of(network, {0: 0})
    for devices in (["c", "a"], [2], "c", np.array([2, 2])):
        assert [why.name for why in explain(network, plan, devices=devices)] == ["c"]
    with pytest.raises(InputError, match="no device 'd'"):
        explain(network, plan, devices=["d"])


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (0, 0), (2, 2)])
def test_networks_without_links(shape):
    network = Network(np.zeros(shape))
    assert [why.reason for why in explain(network, solve(network))] == ["out-of-range"] * shape[1]


def test_a_plan_for_another_network_is_refused():
    with pytest.raises(InputError, match="does not fit the network"):
        explain(generate(2, 9, seed=1), solve(generate(2, 9, seed=2)))
