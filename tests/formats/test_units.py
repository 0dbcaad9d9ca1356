"""Received power in each of its units, markers, and arrays with more than two axes."""

import numpy as np
import pytest

from apportion import InputError, read_network
from tests.formats.samples import (
    APS,
    GAIN,
    RSSI,
    assert_sample,
    follow_advice,
    question,
    read,
    save,
    wide,
)

# One reading of each kind that stands for -70 dBm, from the standard that defines the kind.
MINUS_70_DBM = {
    "rssi-dbw": -100,
    "rssi-w": 1e-10,
    "rssi-mw": 1e-7,
    "rcpi": 80,
    "rsrp-index": 71,
    "nr-rsrp-index": 87,
}


def log(name, reading):
    return [["device", "ap", name], ["a", "x", reading], ["b", "x", reading], ["a", "y", reading]]


@pytest.mark.parametrize("values", MINUS_70_DBM)
def test_each_unit_of_received_power(tmp_path, values):
    network = read(save(tmp_path, log("v", MINUS_70_DBM[values])), values=values, max_power_dbm=10)
    np.testing.assert_allclose(network.gain, [[1e-8, 1e-8], [1e-8, 0]])


@pytest.mark.parametrize(
    ("name", "reading"),
    [("rss_dbw", -100), ("rx power (W)", 1e-10), ("rssi_mw", 1e-7), ("RCPI", 80)],
)
def test_a_unit_in_the_name_needs_no_flag(tmp_path, name, reading):
    network = read_network(save(tmp_path, log(name, reading)), max_power_dbm=10)
    assert network.gain.max() == pytest.approx(1e-8)


@pytest.mark.parametrize(
    ("values", "reading"), [("gain-over-noise", 100), ("gain-over-noise-db", 20)]
)
def test_gain_over_noise_is_the_snr_at_one_milliwatt(tmp_path, values, reading):
    network = read(save(tmp_path, log("v", reading)), values=values, noise_dbm=-90)
    assert 1e-3 * network.gain.max() / network.noise_w[0] == pytest.approx(100)


@pytest.mark.parametrize("flags", [(), ("--values", "loss-db"), ("--values", "percent")])
def test_a_percentage_needs_its_scale_and_is_never_a_loss(tmp_path, flags):
    path = save(tmp_path, log("signal (%)", 60))
    assert "--percent-scale" in question(path, *flags)
    network = read_network(path, percent_scale="-100,-50", max_power_dbm=10)
    assert network.gain.max() == pytest.approx(1e-8)


@pytest.mark.parametrize("marker", ["-1", "2147483647", "-2147483648", "-32768"])
def test_a_loggers_marker_is_no_reading(tmp_path, marker):
    assert_sample(read(save(tmp_path, wide(blank=marker))))


def test_received_watts_are_not_taken_for_gains(tmp_path):
    np.savez(tmp_path / "map.npz", rss=GAIN.reshape(4, 3, 4) * 0.1)
    assert "rssi-w" in question(tmp_path / "map.npz", "--grid")
    assert_sample(read(tmp_path / "map.npz", values="rssi-w", grid=True, max_power_dbm=20))


def test_antennas_are_not_aps(tmp_path):
    """Eight antennas with amplitudes 1e-4 and 3e-4 in turn have a mean gain of 5e-8."""
    channel = np.tile(np.array([1e-4, 3e-4j] * 4).reshape(1, 1, 8, 1), (20, 1, 1, 1))
    np.savez(tmp_path / "h.npz", H=channel)
    assert "--axes" in question(tmp_path / "h.npz")
    network = read_network(tmp_path / "h.npz", axes="devices,aps,mean,mean")
    np.testing.assert_allclose(network.gain, np.full((1, 20), 5e-8))
    with pytest.raises(InputError, match="names 2 axes"):
        read_network(tmp_path / "h.npz", axes="devices,aps")


def test_levels_in_db_are_averaged_as_powers(tmp_path):
    np.save(tmp_path / "a.npy", np.stack([RSSI + 10 * np.log10(s) for s in (0.5, 1.5)]))
    assert_sample(read(tmp_path / "a.npy", axes="mean,devices,aps"))


def test_positions_between_readings_are_no_aps(tmp_path):
    rows = wide(across=[*APS[:3], "van_rss"])
    rows[0] += ["van_x", "van_y"]
    for n, row in enumerate(rows[1:]):
        row += [f"{35.1 + n / 7e3:.5f}", f"{-98.4 + n / 9e3:.5f}"]
    assert_sample(read(save(tmp_path, rows)))


def test_coordinates_say_that_rows_are_devices_even_beside_more_aps(tmp_path):
    rssi = np.random.default_rng(0).integers(-90, -40, (5, 30))
    rows = [["Xcoordinate", "Ycoordinate", *range(30)]]
    rows += [[10.5 * n, 80.25 - n, *row] for n, row in enumerate(rssi.tolist())]
    _, network = follow_advice(save(tmp_path, rows))
    np.testing.assert_allclose(network.gain, 10 ** ((rssi.T - 23) / 10))
