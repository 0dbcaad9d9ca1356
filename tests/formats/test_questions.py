"""A question shows what was seen and names a flag, and that flag settles it."""

import numpy as np
import pytest

from apportion import InputError
from tests.formats.samples import (
    APS,
    GAIN_DB,
    RSSI,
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

AS_RSSI = ("--values", "rssi-dbm")
N = np.arange(12)


def test_a_column_that_the_flag_names_is_not_questioned(tmp_path):
    path = save(tmp_path, with_column(wide(), 5, "probe", -5 - N % 4))
    with pytest.raises(InputError, match=r"'probe' holds -8 to -5.*--ignore probe"):
        read(path)
    assert read(path, columns="2-6").ap_names == (*APS, "probe")
    assert "--ignore probe" in account(path, columns="2-6")


@pytest.mark.parametrize("columns", ["*", "*t*"])
def test_a_glob_keeps_an_ap_that_is_named_like_a_measurement(tmp_path, columns):
    path = save(tmp_path, wide(across=("temp", *APS[1:])))
    assert "'temp' is named like a label, but holds -90 to -41" in question(path, *AS_RSSI)
    assert_sample(read(path, columns=columns))


def test_the_orientation_says_that_a_table_is_wide(tmp_path):
    rows = [["a", "b", "c"], *([f"g{n % 2}", f"m{n // 2}", -50 - n] for n in range(12))]
    path = save(tmp_path, rows)
    assert "--rows devices" in question(path, *AS_RSSI)
    assert read(path, rows="devices").gain.shape == (1, 12)
    assert "a row for each reading" in account(path, rows="devices")


def test_one_key_settles_which_way_a_log_runs(tmp_path):
    rows = long(("device", "ap", "rssi"), [f"gw{n}" for n in N], [f"ue{k}" for k in range(4)])
    path = save(tmp_path, rows)
    with pytest.raises(InputError, match="say the reverse"):
        read(path)
    assert_sample(read(path, device_column="device"))


def test_no_header_is_not_answered_with_header(tmp_path):
    path = save(tmp_path, cells(np.vstack([N, RSSI.T])))
    advice, network = follow_advice(path, *AS_RSSI, "--rows", "aps", "--no-header")
    assert advice == "--ignore-row 1"
    assert_sample(network)


def test_a_room_cannot_have_decimals_even_among_losses(tmp_path):
    path = save(tmp_path, wide(0.5 - GAIN_DB, across=("Room", *APS[1:])))
    advice, network = follow_advice(path, "--values", "loss-db")
    assert (advice, network.num_aps) == ("--columns '*'", 4)
    rooms = save(tmp_path, with_column(wide(-GAIN_DB), 1, "room", 101 + N % 5))
    assert_sample(read(rooms, values="loss-db"))
    assert "holds 101 to 105" in account(rooms, values="loss-db")


@pytest.mark.parametrize("sentinel", ["0", "127"])
def test_sentinels_do_not_hide_an_ap_that_is_named_like_a_label(tmp_path, sentinel):
    rssi = np.where(N[:, None] % 2, RSSI, np.nan)
    path = save(tmp_path, wide(rssi, across=("Gateway", *APS[1:]), blank=sentinel))
    advice, network = follow_advice(path, *AS_RSSI, "--not-heard", sentinel)
    assert (advice, network.num_aps) == ("--columns '*'", 4)


def test_many_steady_aps_all_stay(tmp_path):
    steady = np.tile(-66 + N[:, None] % 3 / 10, 45)
    rssi = np.hstack([steady, np.tile(RSSI, 8)])
    assert read(save(tmp_path, wide(rssi, across=[f"AP{k}" for k in range(77)]))).num_aps == 77


def test_a_table_of_only_counters_and_timestamps_has_no_readings(tmp_path):
    path = save(tmp_path, cells(np.column_stack([-1e9 - 7.5 * N, N])))
    with pytest.raises(InputError, match="no column holds readings"):
        read(path, rows="devices")


def test_zeros_do_not_hide_an_ap_where_every_column_is_named_like_a_label(tmp_path):
    rows = [[f"m{n}", -42 - n if n % 4 else 0, -60 + n] for n in range(12)]
    path = save(tmp_path, [["id", "mean", "Zone"], *rows])
    assert "'mean' is named like a label" in question(path, *AS_RSSI, "--not-heard", "0")
