"""Simulator adapters. CRRM is the real package; the others are stand-ins of the same shapes."""

from types import SimpleNamespace

import numpy as np
import pytest

from apportion import InputError, from_crrm, from_deepmimo, from_sionna_rt, from_sionna_sys


class Tensor:
    """Like a Dr.Jit or TensorFlow tensor."""

    def __init__(self, values):
        self.numpy = lambda: np.asarray(values)


def test_sionna_rt_planar_map():
    gain = np.zeros((2, 2, 3))
    gain[0, 1, 2], gain[1, 0, 1] = 1e-8, 1e-9
    centers = [[[10 * x, 10 * y, 1.5] for x in range(3)] for y in range(2)]
    radio_map = SimpleNamespace(path_gain=Tensor(gain), cell_centers=Tensor(centers))
    network = from_sionna_rt(radio_map, max_power_dbm=30, demand="18 kbit/s")
    assert network.gain.tolist() == [[0, 1e-8], [1e-9, 0]]
    assert network.device_names == ("y0x1", "y1x2")
    assert network.device_positions_m.tolist() == [[10, 0, 1.5], [20, 10, 1.5]]
    assert (network.max_power_w[0], network.demand[0]) == pytest.approx((1, 0.1))
    assert from_sionna_rt(gain, cells=True).num_devices == 6


def test_sionna_rt_mesh_centres_come_coordinates_first():
    centers = Tensor([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    network = from_sionna_rt(
        SimpleNamespace(path_gain=Tensor([[1e-8, 0, 1e-9]]), cell_centers=centers)
    )
    assert network.device_positions_m.tolist() == [[1, 4, 7], [3, 6, 9]]


def test_sionna_sys_averages_gains_and_not_losses():
    loss = [[[1e8, np.inf], [1e9, 1e9]], [[np.inf, np.inf], [1e7, 1e7]], [[1e6, 1e6], [1e6, 1e6]]]
    for given in (Tensor(loss), (Tensor([loss]), None)):
        np.testing.assert_allclose(
            from_sionna_sys(given).gain, [[5e-9, 0, 1e-6], [1e-9, 1e-7, 1e-6]]
        )
    with pytest.raises(InputError, match="batch"):
        from_sionna_sys([loss, loss])


def test_deepmimo_with_one_transmitter_or_several():
    users, loss = np.arange(9.0).reshape(3, 3), np.array([80, np.nan, 90], np.float32)
    one = SimpleNamespace(pathloss=loss, rx_pos=users, tx_pos=np.array([[0, 0, 9]]))
    np.testing.assert_allclose(from_deepmimo(one).gain, [[1e-8, 0, 1e-9]])
    two = SimpleNamespace(pathloss=[loss, loss + 10], rx_pos=[users] * 2, tx_pos=[one.tx_pos] * 2)
    network = from_deepmimo(two)
    np.testing.assert_allclose(network.gain[1], [1e-9, 0, 1e-10])
    assert network.device_positions_m.tolist() == users.tolist()
    two.rx_pos[1] = users + 1
    for mixed in (two, [loss, loss[:2]]):
        with pytest.raises(InputError, match="rx_sets"):
            from_deepmimo(mixed)


def test_the_scenes_of_deepmimo_are_not_aps():
    scene = SimpleNamespace(pathloss=np.array([80.0, 90.0]))
    dynamic = type("DynamicDataset", (SimpleNamespace,), {})
    assert from_deepmimo(dynamic(datasets=[scene])).gain.shape == (1, 2)
    with pytest.raises(InputError, match=r"3 scenes.*dataset\[0\]"):
        from_deepmimo(dynamic(datasets=[scene] * 3, pathloss=[scene.pathloss] * 3))


@pytest.mark.filterwarnings("ignore:::CRRM")
@pytest.mark.parametrize("settings", [{}, {"n_sectors": 3}, {"n_subbands": 2}])
def test_crrm_agrees_on_every_sinr(settings):
    """With all cells at full power, and its own cell's power for one device, SINRs must match."""
    crrm = pytest.importorskip("CRRM")
    simulator = crrm.Simulator(crrm.Parameters(n_cell_locations=3, n_ues=10, **settings))
    network = from_crrm(simulator)
    assert network.gain.shape == (3 * settings.get("n_sectors", 1), 10)
    np.testing.assert_array_equal(from_crrm(simulator.g.data).gain, network.gain)
    received = network.gain * network.max_power_w[:, None]
    own = received.max(axis=0)
    sinr = own / (received.sum(axis=0) - own + network.noise_w)
    np.testing.assert_allclose(sinr, simulator.sinr.data[:, 0], rtol=1e-6)


def crrm_simulator(**settings):
    crrm = pytest.importorskip("CRRM")
    return crrm.Simulator(crrm.Parameters(n_cell_locations=3, n_ues=10, **settings))


@pytest.mark.filterwarnings("ignore:::CRRM")
def test_crrm_gains_follow_every_move():
    smart, plain = crrm_simulator(), crrm_simulator(smart_update=False)
    for simulator in (smart, plain):
        simulator.update()
        simulator.move_ue_locations([0], [[200.0, 0, 0]])
        simulator.move_ue_locations([1], [[0, 200.0, 0]])
    plain.update()
    np.testing.assert_allclose(from_crrm(smart).gain, plain.g.data.T)


@pytest.mark.filterwarnings("ignore:::CRRM")
def test_crrm_subbands_are_channels_where_each_cell_has_one():
    simulator = crrm_simulator(n_subbands=2)
    simulator.set_power_matrix([[50, 0], [0, 50], [20, 0]])
    network = from_crrm(simulator)
    assert (network.radio.channels, network.current_channel) == ((1, 2), (1, 2, 1))
    assert network.bandwidth_hz == simulator.params.bw_MHz * 1e6 / 2
    received, devices = network.gain * network.max_power_w[:, None], np.arange(10)
    ap, subband = received.argmax(axis=0), np.array([0, 1, 0])
    own, heard = received[ap, devices], (received * (subband[:, None] == subband[ap])).sum(axis=0)
    sinr = simulator.sinr.data[devices, subband[ap]]
    np.testing.assert_allclose(own / (heard - own + network.noise_w), sinr, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:::CRRM")
def test_crrm_subbands_are_merged_only_with_a_warning(caplog):
    simulator = crrm_simulator(n_subbands=2)
    assert from_crrm(simulator, radio="lte").radio.channels == (1, 2)
    assert "merged" not in caplog.text
    assert from_crrm(simulator).radio is None
    assert "merged into one channel" in caplog.text
    with pytest.raises(InputError, match="3 channels, and the simulator 2 subbands"):
        from_crrm(simulator, radio="lte", channels=[1, 2, 3])


@pytest.mark.parametrize("wrap", [Tensor, np.array])
@pytest.mark.parametrize("num_aps", [1, 3])
def test_sionna_holds_each_number_in_an_array(wrap, num_aps):
    network = from_sionna_rt(
        np.full((num_aps, 2), 1e-8),
        bandwidth_hz=wrap([1e6]),
        max_power_dbm=[wrap([30.0])] * num_aps,
        ap_positions_m=[wrap([[k], [5], [9]]) for k in range(num_aps)],
        demand="1 Mbit/s",
    )
    assert (network.bandwidth_hz, network.demand[0]) == (1e6, 1)
    assert network.max_power_w == pytest.approx([1] * num_aps)
    assert network.ap_positions_m.tolist() == [[k, 5, 9] for k in range(num_aps)]


def test_each_of_sionnas_numbers_is_unwrapped_on_its_own():
    gain = np.full((2, 4), 1e-8)
    network = from_sionna_rt(gain, max_power_dbm=[Tensor([30]), 0], demand=np.str_("18 kbit/s"))
    assert [*network.max_power_w, network.demand[0]] == pytest.approx([1, 1e-3, 0.1])
    with pytest.raises(InputError, match="shape"):
        from_sionna_rt(gain, max_power_dbm=[Tensor([30])])
