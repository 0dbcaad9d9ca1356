"""Plans from today's settings, against a search of every setting."""

import numpy as np
import pytest

from apportion import InputError, Network, RequiredConflict, generate, solve, verify
from tests.airtime import naive
from tests.support import SHARE, seeds, slow

_QUICK = {"threads": 1}


def _changes(network, plan):
    return naive.num_changes(network, plan.ap_channel, plan.ap_power_w)


def _agrees(seed):
    network = naive.tiny_site(seed)
    try:
        plan = solve(network, options=_QUICK, method=("auto", "exact")[seed % 2])
    except RequiredConflict:
        assert naive.exhaustive(network).weight == -1
        return
    except InputError as error:
        assert "must change" in str(error)  # noqa: PT017
        assert naive.exhaustive(network.replace(required=None)).weight == -1
        return
    best = naive.exhaustive(network)
    assert verify(network, plan).problems == ()
    np.testing.assert_allclose(plan.rate, naive.rates(network, plan), rtol=1e-9)
    assert plan.served_weight == pytest.approx(best.weight)
    assert plan.weight_bound >= best.weight - 1e-9
    assert plan.bound >= best.count or network.required.any()
    assert plan.status == "optimal" or plan.method == "auto" or not network.weight.any()


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_the_best_plan_within_the_limit_is_found(first):
    for seed in seeds(100, first):
        try:
            _agrees(seed)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error


def test_today_is_counted_rightly_and_each_change_buys_something():
    changed = 0
    for seed in seeds(150):
        plain = dict.fromkeys(
            ("weight", "required", "ap_channels", "pinned_power_w", "max_changes")
        )
        network = naive.tiny_site(seed).replace(**plain)
        plan = solve(network, options=_QUICK)
        assert plan.current_served == naive.exhaustive(network.replace(max_changes=0)).count, seed
        after = network.replace(current_channel=plan.ap_channel, current_power_w=plan.ap_power_w)
        assert _changes(after, solve(after, options=_QUICK)) == 0, seed
        if made := _changes(network, plan):
            fewer = naive.exhaustive(network.replace(max_changes=made - 1))
            assert (plan.num_served, plan.headroom) > (fewer.count, fewer.headroom), seed
            changed += 1
    assert changed > 30 * SHARE


@pytest.mark.parametrize("demand", [slow(0.05), 0.3])
def test_a_floor_gains_with_each_change_allowed_and_then_rests(demand):
    floor = generate(8, 100, seed=2, indoor=True, radio="wifi-2.4", demand=demand)
    network = floor.replace(current_channel=[1, 1, 6, 1, 3, 6, 11, 1])
    plans = [solve(network.replace(max_changes=limit)) for limit in (0, 1, 2, None)]
    merits = [(plan.num_served, plan.headroom) for plan in plans]
    assert merits == sorted(set(merits))
    assert {plan.current_served for plan in plans} == {plans[0].num_served}
    assert "max_changes is 1" in verify(network.replace(max_changes=1), plans[2]).problems[0]
    again = solve(
        floor.replace(current_channel=plans[3].ap_channel, current_power_w=plans[3].ap_power_w)
    )
    assert again.ap_channel.tolist() == plans[3].ap_channel.tolist()
    assert again.ap_power_w.tolist() == plans[3].ap_power_w.tolist()
    assert again.current_served == again.num_served == plans[3].num_served


@pytest.mark.parametrize(("next_door", "served"), [(1, 9), (2, 5), (6, 5), (10, 5), (11, 9)])
def test_a_neighbour_fewer_than_five_channels_away_takes_its_share(next_door, served):
    """Each device needs a tenth of the time, of which 0.93 may be used, or 0.53 beside one."""
    network = Network(
        np.full((1, 12), 1e-6),
        radio={"preset": "wifi-2.4", "rates": [(0, 1)], "channels": [6]},
        demand=0.1,
        neighbours=[{"channels": [next_door], "airtime": 0.4}],
    )
    for method in ("auto", "full-power"):
        plan = solve(network, method=method)
        assert plan.num_served == served
        assert plan.headroom == pytest.approx((0.93 - 0.4 * (served == 5)) / (0.1 * served))


@pytest.mark.parametrize("time_limit", [0, 0.01])
def test_a_hurried_plan_is_valid_and_no_worse_than_today(time_limit):
    network = generate(
        8, 100, seed=3, indoor=True, radio="wifi-2.4", current_channel=[1] * 8, max_changes=2
    )
    plan = solve(network, time_limit=time_limit)
    assert verify(network, plan)
    assert plan.num_served >= plan.current_served


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_changes": 1}, "needs today's settings"),
        ({"current_channel": [1], "max_changes": -1}, "whole number"),
        ({"current_power_w": [-1]}, "current_power_w of 'ap0'"),
        ({"neighbours": [{"channel": 6}]}, "give such as"),
        ({"neighbours": [{"channels": [6], "heard_by": ["roof"]}]}, "'roof', which is no AP"),
        ({"neighbours": [{"channels": [6]}], "radio": "lte"}, "carrier sense"),
    ],
)
def test_bad_sites_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        Network([[1e-7]], **{"radio": "wifi-2.4", **keywords})
