"""Reading follows explicit options, and loses nothing on a hunch."""

import shlex

import numpy as np
import pytest

from apportion.formats.reader import load_network
from apportion.formats.tables import text as text_tables
from apportion.views.inspection import layout_flags
from tests.formats.samples import assert_sample, long, read, read_with_flags, save, wide
from tests.formats.test_logs import LOGS

AWKWARD = """
    Max min mean Total best x y z lat Longitude time Room floor id index channel snr noise
    Average count SSID heading speed NA null 007 1 2 1e3 -70 =1+1 a,b \u00e9t\u00e9 AP device
""".split()  # noqa: SIM905


def odd_readings(rng, shape):
    """Some APs are steady, some far stronger than the rest, and some count like row numbers."""
    rssi = rng.integers(-95, -40, shape).astype(float)
    for row in rssi:
        kinds = (
            row.copy(),
            np.full(len(row), row[0]),
            row[0] - rng.random(len(row)).round(4) / 100,
            rng.integers(-22, -15, len(row)),
            -60.0 - np.arange(len(row)),
            rssi.max(axis=0),
        )
        row[:] = kinds[rng.integers(len(kinds))]
    return rssi


@pytest.mark.parametrize("seed", range(60))
def test_no_awkward_ap_or_device_is_lost(tmp_path, seed):
    rng = np.random.default_rng(seed)
    aps, devices = (rng.permutation(AWKWARD)[: rng.integers(2, n)].tolist() for n in (7, 15))
    rssi = odd_readings(rng, (len(aps), len(devices)))
    readings = [[d, ap, rssi[k, n]] for n, d in enumerate(devices) for k, ap in enumerate(aps)]
    tables = (
        (wide(rssi.T, "name", aps, devices), {"rows": "devices", "device_column": "name"}),
        (wide(rssi, "name", devices, aps), {"rows": "aps", "ap_column": "name"}),
        ([["a", "b", "c"], *readings], {"device_column": 1, "ap_column": 2}),
    )
    for rows, options in tables:
        columns = f"2-{len(rows[0])}" if "rows" in options else 3
        network = read(save(tmp_path, rows), header=True, columns=columns, as_is=True, **options)
        assert (list(network.ap_names), list(network.device_names)) == (aps, devices)
        np.testing.assert_allclose(network.gain, 10 ** ((rssi - 23) / 10))


@pytest.mark.parametrize("name", ["Max", "mean", "Total", "best"])
def test_an_ap_named_like_a_summary_that_it_is_not_stays(tmp_path, name):
    assert_sample(read(save(tmp_path, wide(across=["a", name, "c", "d"])), rows="devices"))


def test_a_steady_ap_stays(tmp_path):
    rssi = np.random.default_rng(1).integers(-90, -45, (12, 4)).astype(float)
    rssi[:, 2] = -66 + np.arange(12) % 3 / 10
    network = read(save(tmp_path, wide(rssi)), rows="devices")
    np.testing.assert_allclose(network.gain, 10 ** ((rssi.T - 23) / 10))


@pytest.mark.parametrize("name", LOGS)
def test_the_flags_that_inspect_shows_give_the_same_network(tmp_path, name):
    path = save(tmp_path, LOGS[name])
    found = load_network(path, {})
    again = read_with_flags(path, *shlex.split(layout_flags(found.survey)))
    np.testing.assert_array_equal(again.gain, found.network.gain)


@pytest.mark.parametrize("rows", [wide(), wide(blank="N/A"), long(), [*long(), [], ["# end"]]])
@pytest.mark.parametrize("chunk_bytes", [64, 200])
def test_large_files_are_parsed_by_arrow_to_the_same_effect(
    tmp_path, monkeypatch, rows, chunk_bytes
):
    path = save(tmp_path, rows)
    plain = read(path)
    monkeypatch.setattr(text_tables, "ARROW_CHUNK_BYTES", chunk_bytes)
    network = read(path)
    assert_sample(network)
    assert (network.ap_names, network.device_names) == (plain.ap_names, plain.device_names)
