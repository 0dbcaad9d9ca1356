"""Public surveys, against a plain reading of the same files. Skipped where they are absent."""

import numpy as np
import pytest
import scipy.io

from apportion.formats.reader import load_network
from tests.formats.samples import follow_advice
from tests.support import ROOT

SURVEYS = ROOT.parent / "shared" / "surveys"
PLAIN_READINGS = {
    "uci_wifi_7ap.txt": lambda path: np.loadtxt(path)[:, :7],
    "uci_ble_ibeacon.csv": lambda path: np.loadtxt(
        path, delimiter=",", skiprows=1, usecols=range(2, 15)
    ),
    "tampere_tut3.mat": lambda path: scipy.io.loadmat(path)["database"]["trainingMacs"][0, 0],
}


@pytest.mark.skipif(not SURVEYS.is_dir(), reason="the public surveys are not here")
@pytest.mark.parametrize("name", PLAIN_READINGS)
def test_the_advised_flags_give_the_right_network(name):
    rssi = PLAIN_READINGS[name](SURVEYS / name).T
    _, network = follow_advice(SURVEYS / name, "--max-power-dbm", "20")
    expected = np.where((rssi > -150) & (rssi < 0), 10 ** ((rssi - 20) / 10), 0)
    np.testing.assert_allclose(network.gain, expected, rtol=1e-12)


@pytest.mark.skipif(not SURVEYS.is_dir(), reason="the public surveys are not here")
def test_a_scan_log_with_broken_lines_needs_no_flag():
    account = load_network(SURVEYS / "campus_floor_scan.csv.gz", {})
    assert account.network.num_devices == 168
    assert "broken lines" in " ".join(account.lines())
