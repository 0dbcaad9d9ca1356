import numpy as np
import pytest

from apportion import Network, RequiredConflict, generate, schedule, solve, verify
from tests.planning import naive
from tests.support import seeds

QUICK = {"options": {"effort": 0.1}}


def assert_complete(network, found):
    covered = np.zeros(network.num_devices, bool)
    for plan in found.slots:
        assert verify(network, plan)
        covered |= plan.served
    assert tuple(np.flatnonzero(~covered)) == found.unservable
    assert found.bound <= found.num_slots


def test_one_ap_takes_three_at_a_time():
    network = naive.unit_network([[1.0] * 7 + [1e-3]])
    found = schedule(network)
    assert (found.num_slots, found.bound, found.status, found.unservable) == (3, 3, "optimal", (7,))
    assert_complete(network, found)


@pytest.mark.parametrize("seed", seeds(24))
def test_it_matches_exhaustive_search(seed):
    network = naive.awkward(seed, 2, 8)
    if seed % 2:
        served = np.flatnonzero(solve(network, **QUICK).served)
        network = network.replace(required=np.isin(np.arange(8), served[:1]))
    found = schedule(network, **QUICK)
    assert_complete(network, found)
    assert (found.num_slots, found.unservable) == naive.fewest_slots(network)


def test_required_devices_are_in_every_slot_and_can_shut_others_out():
    # The required device takes 29% of the AP, and a demand of 2 would take 75% more.
    network = naive.unit_network([[9.0] * 5], demand=[0.5, 1, 1, 1, 2], required=[1, 0, 0, 0, 0])
    found = schedule(network)
    assert [plan.served[0] for plan in found.slots] == [True] * 3
    assert (found.bound, found.unservable, found.undecided) == (3, (4,), ())


def test_a_required_device_moves_to_make_room():
    network = naive.unit_network(
        [[1.0, 9.0, 0.0], [1.0, 0.0, 9.0]], demand=1, required=[1, 0, 0], max_power_w=1.5
    )
    found = schedule(network)
    assert sorted(int(plan.ap[0]) for plan in found.slots) == [0, 1]
    assert_complete(network, found)


def test_required_devices_that_conflict():
    with pytest.raises(RequiredConflict):
        schedule(naive.unit_network([[1.0] * 2], demand=1, required=True))


def test_the_heaviest_go_first():
    found = schedule(naive.unit_network([[1.0] * 3], demand=1, weight=[1, 9, 5]))
    assert [int(plan.served.argmax()) for plan in found.slots] == [1, 2, 0]


@pytest.mark.slow
def test_thousands_of_slots():
    found = schedule(naive.unit_network(np.ones((1, 2_000)), demand=1), **QUICK)
    assert (found.num_slots, found.status) == (2_000, "optimal")
    assert [plan.num_served for plan in found.slots[-2:]] == [1, 1]


def test_no_time_still_gives_a_complete_schedule():
    network = generate(6, 120, seed=0)
    assert_complete(network, schedule(network, time_limit=0))


@pytest.mark.parametrize("shape", [(0, 2), (2, 0), (2, 2)])
def test_networks_without_links(shape):
    found = schedule(Network(np.zeros(shape)))
    assert (found.num_slots, found.bound, len(found.unservable)) == (0, 0, shape[1])
