"""Tables with a row for each reading."""

import numpy as np
import pytest

from apportion import InputError
from tests.formats.samples import (
    APS,
    account,
    assert_sample,
    cells,
    follow_advice,
    long,
    question,
    read,
    save,
    wide,
    with_column,
)

RSSI_FLAG = ("--values", "rssi-dbm")
N = np.arange(12)
LONG = {
    "plain": long(),
    "other words": long(("Sensor ID", "GATEWAY", "Signal")),
    "other order": [[row[2], row[1], row[0]] for row in long()],
    "no header": long(None),
    "unknown header": long(("Gerät", "Sender", "Pegel")),
    "numbers only": long(None, range(1, 13), range(1, 5)),
    "numeric names": long(devices=[f"{n:03}" for n in N], aps=range(4)),
    "a MAC for the device": long(("mac", "gateway", "rssi")),
    "a log": with_column(
        with_column(long(("dev_eui", "gateway_id", "rssi")), 0, "time", range(10**9, 10**9 + 48)),
        4,
        "snr",
        np.linspace(-20, 5, 48),
    ),
}


@pytest.mark.parametrize("name", LONG)
def test_long_tables(tmp_path, name):
    assert_sample(read(save(tmp_path, LONG[name])))


def test_a_bad_first_reading_is_not_taken_for_the_header(tmp_path):
    rows = long()
    rows[1][2] = "#DIV/0!"
    with pytest.raises(InputError, match="line 2, column 'rssi'"):
        read(save(tmp_path, rows))


def test_a_long_table_with_vague_names_is_asked_about(tmp_path):
    path = save(tmp_path, long(("source", "target", "value")))
    assert "--device-column" in question(path, *RSSI_FLAG)
    assert_sample(read(path, device_column="source", ap_column="target"))


def test_a_long_table_may_know_devices_by_position_only(tmp_path):
    rows = with_column(long(("x", "bssid", "rssi"), N % 3), 1, "y", (N // 3).repeat(4))
    network = read(save(tmp_path, rows))
    assert_sample(network)
    assert (network.device_names[5], network.device_positions_m[5].tolist()) == ("2 1", [2, 1])


def test_a_long_table_in_an_unusual_order_is_asked_about(tmp_path):
    path = save(tmp_path, [[ap, device, cell] for device, ap, cell in long(None)])
    assert "--device-column" in question(path, *RSSI_FLAG)
    assert_sample(read(path, device_column=2, ap_column=1))


def test_of_two_measures_in_a_log_the_plainer_name_is_advised(tmp_path):
    path = save(tmp_path, with_column(long(), 3, "rssi_peak", [-30] * 48))
    advice, network = follow_advice(path, *RSSI_FLAG)
    assert advice == "--columns rssi"
    assert_sample(network)


@pytest.mark.parametrize(("header", "name"), [(("device", "ap", "a"), "b"), (None, None)])
def test_a_log_with_two_nameless_measures_is_not_two_aps(tmp_path, header, name):
    path = save(tmp_path, with_column(long(header), 3, name, np.linspace(-9, 9, 48)))
    assert "--columns" in question(path, *RSSI_FLAG)
    assert_sample(read(path, device_column=1, ap_column=2, columns=3))


@pytest.mark.parametrize("ap", [APS * 3, N % 4])
def test_a_wide_table_may_name_the_serving_ap(tmp_path, ap):
    assert_sample(read(save(tmp_path, with_column(wide(), 1, "ap", ap))))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(None, -62), ("mean", -64), ("max", -50), ("min", -82), ("last", -64)],
)
def test_repeated_readings_follow_the_stated_rule(tmp_path, rule, expected):
    readings = [-60, -82, 100, -50, -64, ""]
    rows = [["device", "ap", "rssi"], ["b", "y", -70], *(["a", "x", r] for r in readings)]
    path = save(tmp_path, rows)
    network = read(path, combine=rule, survey_power_dbm=0)
    np.testing.assert_allclose(network.gain, [[1e-7, 0], [0, 10 ** (expected / 10)]])
    assert f"the {rule or 'median'} of repeated readings" in account(path, combine=rule)


def test_folding_agrees_with_a_dictionary(tmp_path):
    rng = np.random.default_rng(3)
    rows = np.column_stack(
        [rng.integers(0, n, 3000) for n in (300, 5)] + [rng.uniform(-90, -40, 3000)]
    )
    links = {}
    for device, ap, rssi in rows:
        links.setdefault((f"{ap:g}", f"{device:g}"), []).append(rssi)
    network = read(save(tmp_path, [["device", "ap", "rssi"], *cells(rows)]), survey_power_dbm=0)
    expected = [
        [10 ** (np.median(links.get((ap, n), -np.inf)) / 10) for n in network.device_names]
        for ap in network.ap_names
    ]
    np.testing.assert_allclose(network.gain, expected)
