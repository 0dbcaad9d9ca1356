"""Files whose names, shape and values disagree, or say too little."""

import numpy as np
import pytest

from apportion import InputError, read_network
from tests.formats.samples import (
    APS,
    GAIN,
    RSSI,
    account,
    assert_sample,
    cells,
    follow_advice,
    long,
    question,
    read,
    save,
    text,
    wide,
    with_column,
)

AS_RSSI = ("--values", "rssi-dbm")
NUMBERED_APS = [f"AP{k}" for k in range(4)]
FULL = np.nan_to_num(RSSI, nan=-91.0)


def test_a_corner_with_both_words_yields_to_the_names(tmp_path):
    rows = wide(RSSI.T, "device/ap", [f"m{n}" for n in range(12)], NUMBERED_APS)
    assert_sample(read(save(tmp_path, rows)))


def test_a_corner_that_the_names_contradict_is_questioned(tmp_path):
    rows = wide(RSSI.T, "device", [f"m{n}" for n in range(12)], NUMBERED_APS)
    advice, network = follow_advice(save(tmp_path, rows), *AS_RSSI)
    assert advice == "--rows aps"
    assert_sample(network)


def test_a_corner_holds_against_names_that_either_side_may_have(tmp_path):
    assert_sample(read(save(tmp_path, wide(down=[f"beacon{n}" for n in range(12)]))))


@pytest.mark.parametrize("rows", [4, 5])
def test_a_nearly_square_survey_needs_its_orientation(tmp_path, rows):
    path = save(tmp_path, cells(RSSI[:rows]))
    with pytest.raises(InputError, match="--rows"):
        read(path)
    np.testing.assert_allclose(read(path, rows="devices").gain, GAIN[:, :rows])


@pytest.mark.parametrize("devices", [4, 12])
def test_an_array_called_gain_is_never_turned_without_a_word(tmp_path, devices):
    np.savez(tmp_path / "net.npz", gain=GAIN[:, :devices], demand=np.ones(4))
    with pytest.raises(InputError, match="--rows aps"):
        read_network(tmp_path / "net.npz")


def test_a_demand_of_the_wrong_length_is_not_replaced_by_the_default(tmp_path):
    np.savez(tmp_path / "net.npz", gain=GAIN, demand=np.ones(11))
    with pytest.raises(InputError, match=r"'demand' cannot be used: its shape \(11,\)"):
        read_network(tmp_path / "net.npz")
    assert_sample(read_network(tmp_path / "net.npz", as_is=True))


@pytest.mark.parametrize("aps", [APS, [f"gw{k}" for k in range(4)]])
def test_an_uplink_log_has_its_aps_as_receivers(tmp_path, aps):
    rows = long(("tx", "rx", "rssi"), [f"node{n}" for n in range(12)], aps)
    advice, network = follow_advice(save(tmp_path, rows))
    assert advice == "--device-column tx --ap-column rx"
    assert_sample(network)


@pytest.mark.parametrize(
    "row",
    [
        ["channel", 1, 6, 11, 1],
        ["floor", 1, 2, 2, 3],
        ["Noise (dBm)", -95, -94, -96, -92],
        ["longitude", -111.8112, -111.8217, -111.8309, -111.8004],
        ["max_power_dbm", 20, 17, 23, 23],
        ["min", *np.nanmin(RSSI, axis=0)],
        ["Max", *np.nanmax(RSSI, axis=0)],
    ],
)
@pytest.mark.parametrize("line", [2, 14])
def test_a_row_about_the_aps_is_no_device(tmp_path, row, line):
    rows = wide()
    rows.insert(line - 1, row)
    advice, network = follow_advice(save(tmp_path, rows), *AS_RSSI)
    assert advice == f"--ignore-row {line}"
    assert_sample(network)


def test_devices_may_have_names_that_are_labels_too(tmp_path):
    names = ["Max", "x", "y", "room", "phone", "long", *"abcdef"]
    assert_sample(read(save(tmp_path, wide(down=names))))


@pytest.mark.parametrize("name", ["best_rssi", "Strongest", "RSSI max (dBm)", "serving signal"])
def test_a_summary_of_the_readings_is_no_ap(tmp_path, name):
    path = save(tmp_path, with_column(wide(), 5, name, np.nanmax(RSSI, axis=1)))
    assert_sample(read(path))
    assert f"skipped column {name!r}" in account(path)


def test_a_column_of_noise_is_no_ap(tmp_path):
    assert_sample(read(save(tmp_path, with_column(wide(), 5, "gw1_noise", [-95, -96, -94] * 4))))


def test_a_summary_can_be_the_reading_of_a_long_table(tmp_path):
    assert_sample(read(save(tmp_path, long(("device", "ap", "mean_rssi")))))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("priority", "--field weight=priority"),
        ("rate", "--field demand=rate"),
        ("max_power_dbm", "it is about APs, but the rows are devices"),
    ],
)
def test_a_column_meant_as_a_field_does_not_vanish(tmp_path, name, message):
    assert message in account(save(tmp_path, with_column(wide(), 5, name, [1, 2] * 6)))


def test_the_advice_for_a_column_of_rates_gives_the_demands(tmp_path):
    path = save(tmp_path, with_column(wide(), 5, "rate_kbps", [90, 180] * 6))
    with pytest.raises(InputError, match="--field demand=rate_kbps"):
        read(path)
    assert read(path, field="demand=rate_kbps").demand.tolist() == [0.5, 1.0] * 6


def test_complex_cells_are_known_as_amplitudes(tmp_path):
    path = save(tmp_path, wide(GAIN.T**0.5, spell=lambda x: f"{0.6 * x!r}+{0.8 * x!r}j"))
    assert_sample(read_network(path))
    with pytest.raises(InputError, match=r"complex.*\n.*--values amplitude"):
        read_network(path, values="gain")


def test_cells_in_dbm_need_no_flag(tmp_path):
    assert_sample(read_network(save(tmp_path, wide(spell="{:g} dBm".format))))


def test_a_floor_in_a_small_table_gets_a_warning(tmp_path):
    path = save(tmp_path, "device,a,b,c\np,-50,-105,-70\nq,-105,-60,-66\nr,-72,-105,-55\n")
    assert "--not-heard -105" in account(path)


def test_a_longitude_is_found_in_three_rows(tmp_path):
    rows = with_column(cells(RSSI[:3]), 4, None, [-111.8012, -111.8015, -111.8019])
    path = save(tmp_path, rows)
    assert "--ignore 5" in question(path, *AS_RSSI, "--rows", "devices")
    network = read(path, rows="devices", ignore=5)
    np.testing.assert_allclose(network.gain, GAIN[:, :3])


def test_decimal_commas_between_spaces(tmp_path):
    rows = cells(FULL + 0.5, spell=lambda x: str(x).replace(".", ","))
    network = read(save(tmp_path, text(rows, " ")))
    np.testing.assert_allclose(network.gain, 10 ** ((FULL.T + 0.5 - 23) / 10))


def test_a_second_header_in_another_order_is_not_advised_away(tmp_path):
    path = save(tmp_path, wide() + wide(RSSI[:, ::-1], across=APS[::-1]))
    with pytest.raises(InputError, match="line 14 starts another table") as refusal:
        read(path)
    assert "--ignore-row" not in str(refusal.value)


def test_a_file_cut_off_after_a_delimiter_gets_a_warning(tmp_path):
    whole = text(wide(FULL))
    assert "cut off" in account(save(tmp_path, whole[: whole.rindex(",") + 1]))
    assert "cut off" not in account(save(tmp_path, whole.rstrip()))


def test_positive_readings_may_be_losses(tmp_path):
    with pytest.raises(InputError, match="--values loss-db"):
        read(save(tmp_path, wide(23 - FULL)))


@pytest.mark.parametrize("aps", [("Lobby", "Room", "Gateway", "Hall"), tuple("WXYZ")])
def test_the_advice_keeps_an_ap_that_is_named_like_a_label(tmp_path, aps):
    rows = with_column(wide(across=aps), 5, "floor", [1, 2] * 6)
    advice, network = follow_advice(save(tmp_path, rows), *AS_RSSI)
    assert advice == "--columns '*'"
    assert network.ap_names == aps
    assert_sample(network)


def test_a_column_without_its_sign_stays_an_ap(tmp_path):
    unsigned = RSSI * [1, 1, 1, -1]
    advice, network = follow_advice(save(tmp_path, wide(unsigned, across=NUMBERED_APS)), *AS_RSSI)
    assert advice == "--negate"
    assert_sample(network)
    path = save(tmp_path, wide(unsigned, across=[*NUMBERED_APS[:3], "lobby"]))
    with pytest.raises(InputError, match=r"'lobby'.*--negate"):
        read(path)
    assert_sample(read(path, negate=True))


def test_plain_lists_of_names_name_and_turn_an_array(tmp_path):
    np.savez(tmp_path / "net.npz", rssi=RSSI.T, aps=APS, devices=list("abcdefghijkl"))
    network = read_network(tmp_path / "net.npz")
    assert (network.ap_names, network.device_names[-1]) == (APS, "l")
    assert_sample(network)


def test_noise_meters_are_devices(tmp_path):
    names = ["noise-1", "noise-2", *"abcdefghij"]
    assert_sample(read(save(tmp_path, wide(RSSI.T, "ap", names, APS))))
    assert_sample(read(save(tmp_path, wide(down=names))))
