"""Known layouts, row filters and bad rows. Each log holds the sample's readings."""

import json

import numpy as np
import pytest

from apportion import InputError, read_network
from tests.formats.samples import (
    GAIN,
    RSSI,
    account,
    assert_sample,
    follow_advice,
    long,
    question,
    read,
    save,
    text,
    with_column,
)

# Device, AP and dBm of each reading, in an order that names the APs in turn.
HEARD = sorted(
    ((n, k, int(RSSI[n, k])) for n, k in np.argwhere(~np.isnan(RSSI)).tolist()),
    key=lambda reading: (reading[0] + (reading[:2] == (0, 3)) * 1.5, reading[1]),
)
CHANNELS = (1, 6, 11, 6)


def mac(k):
    return f"0a:11:22:33:4{k}:00"


def place(n):
    return [f"{8.5 + n * 1e-4:.5f}", f"{47.3 + n % 5 * 1e-4:.5f}"]


def table(header, row, delimiter=","):
    return text([header.split(), *(row(*reading) for reading in HEARD)], delimiter)


def uplinks(record, reception):
    def line(n):
        return json.dumps(record(n, [reception(k, dbm) for m, k, dbm in HEARD if m == n]))

    return "\n".join(map(line, range(len(RSSI)))) + "\n"


def scan_row(n, k, dbm):
    return [f"net{k % 2}", mac(k), dbm, CHANNELS[k], n % 4, n // 4]


SCAN = table("SSID BSSID RSSI Channel x y", scan_row)
LOGS = {
    "scan": SCAN,
    "scan with frequencies": table(
        "x y frequency level bssid time",
        lambda n, k, dbm: [n, n % 3, 2407 + 5 * CHANNELS[k], dbm, mac(k), 1_700_000_000 + n],
    ),
    "WiGLE": "WigleWifi-1.6,appRelease=2,model=m\n"
    + table(
        "MAC SSID AuthMode Channel RSSI CurrentLongitude CurrentLatitude AccuracyMeters Type",
        lambda n, k, dbm: [mac(k), "net", "[ESS]", CHANNELS[k], dbm, *place(n), 5, "WIFI"],
    )
    + "0a:00:00:00:00:09,watch,Misc,0,-40,8.6,47.4,5,BLE\n",
    "G-NetTrack": table(
        "Longitude Latitude Cellname Node CellID NetworkTech Level Qual LTERSSI",
        lambda n, k, dbm: [*place(n), "", 70 + k // 2, k % 2 + 1, "4G", dbm, -11, dbm + 28],
        "\t",
    ),
    "one PCI on two carriers": table(
        "lon lat pci earfcn rsrp rsrq",
        lambda n, k, dbm: [*place(n), 300 + k // 2, (1300, 6200)[k % 2], dbm, -9],
    ),
    "ns-3": "% "
    + table(
        "time cellId IMSI RNTI rsrp sinr ComponentCarrierId",
        lambda n, k, dbm: [0.2, k + 1, n + 1, 1, repr(10 ** (dbm / 10 - 3)), 12.5, 0],
        "\t",
    ),
    "ChirpStack": uplinks(
        lambda n, heard: {"deviceInfo": {"devEui": f"{n:016}"}, "fCnt": 3, "rxInfo": heard},
        lambda k, dbm: {"gatewayId": f"{k:016x}", "rssi": dbm, "snr": 4.5, "channel": dbm % 8},
    ),
    "The Things Stack": uplinks(
        lambda n, heard: {
            "result": {
                "end_device_ids": {"device_id": f"meter-{n}"},
                "uplink_message": {"rx_metadata": heard, "decoded_payload": {"rssi": -1}},
            }
        },
        lambda k, dbm: {"gateway_ids": {"gateway_id": f"gw{k}"}, "rssi": dbm, "snr": 2},
    ),
    "Helium": uplinks(
        lambda n, heard: {"dev_eui": f"{n:016}", "name": "meter", "hotspots": heard},
        lambda k, dbm: {"name": f"tall-elm-{k}", "rssi": dbm, "frequency": 904.1 + dbm % 8 / 5},
    ),
}


def assert_sample_in_any_order(network):
    """A log names its APs as it meets them."""
    ours, theirs = (gain[gain.sum(axis=1).argsort()] for gain in (network.gain, GAIN))
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)


@pytest.mark.parametrize("name", LOGS)
def test_a_known_log_needs_no_flag(tmp_path, name):
    assert_sample_in_any_order(read_network(save(tmp_path, LOGS[name], "log.txt")))


def test_a_list_of_uplinks_is_read_like_lines_of_them(tmp_path):
    listed = json.dumps(list(map(json.loads, LOGS["ChirpStack"].splitlines())), indent=1)
    assert_sample_in_any_order(read_network(save(tmp_path, listed, "log.json")))


def test_json_lines_may_start_with_a_comment(tmp_path):
    path = save(tmp_path, "// exported today\n" + LOGS["ChirpStack"], "log.jsonl")
    assert_sample_in_any_order(read_network(path))


@pytest.mark.parametrize("name", ["scan", "scan with frequencies", "WiGLE"])
def test_channels_are_kept_and_the_papers_model_warns_of_them(tmp_path, name):
    path = save(tmp_path, LOGS[name])
    network = read_network(path)
    expected = {mac(k): channel for k, channel in enumerate(CHANNELS)}
    assert dict(zip(network.ap_names, network.current_channel, strict=True)) == expected
    assert "use --radio" in account(path)


def test_ssids_are_kept_and_hopping_channels_are_not(tmp_path):
    assert sorted(read_network(save(tmp_path, SCAN)).ap_ssids) == ["net0", "net0", "net1", "net1"]
    assert read_network(save(tmp_path, LOGS["ChirpStack"])).current_channel is None


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("scan", "net0,0a:11\n"),
        ("scan", "net,with,a comma,-60,6,1,1\n"),
        ("scan", f"net0,{mac(0)},strong,1,0,0\n"),
        ("Helium", '{"dev_eui": "0", "hotsp\n'),
    ],
)
def test_a_known_log_skips_a_few_broken_lines_but_not_many(tmp_path, name, broken):
    first, *rest = LOGS[name].splitlines(keepends=True)
    path = save(tmp_path, "".join([first, *rest[:5], broken, *rest[5:]]))
    assert_sample_in_any_order(read_network(path))
    assert "skipped 1 broken line" in account(path)
    advice, network = follow_advice(
        save(tmp_path, "".join([first, *rest[:5], broken * 9, *rest[5:]]))
    )
    assert advice == "--skip-bad-rows"
    assert_sample_in_any_order(network)


def test_all_bad_rows_are_counted_in_one_message(tmp_path):
    rows = long()
    rows[9:9] = [["meter-a", "", -50], ["meter-b", "", -51], ["meter-c", "east"]]
    path = save(tmp_path, rows)
    with pytest.raises(InputError, match=r"(?s)3 of 51 rows.*line 1[02].*add: --skip-bad-rows"):
        read(path)
    assert_sample(read(path, skip_bad_rows=True))


@pytest.mark.parametrize("where", ["day=mon", "day=M*", "day!=tue", ["day=*", "4!=tue"]])
def test_rows_are_filtered_by_value(tmp_path, where):
    rows = [*with_column(long(), 3, "day", ["mon"] * 48), ["meter-a", "roof", -30, "tue"]]
    assert_sample(read(save(tmp_path, rows), where=where))


@pytest.mark.parametrize(("where", "message"), [("ap=roof", "north"), ("ap", "COLUMN=VALUE")])
def test_a_filter_that_keeps_nothing_is_a_mistake(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, long()), where=where)


def test_several_columns_may_name_an_ap(tmp_path):
    content = table("who site sector v", lambda n, k, dbm: [f"m{n}", k // 2, k % 2, dbm])
    network = read(
        save(tmp_path, content), device_column="who", ap_column=["site", "sector"], columns="v"
    )
    assert_sample_in_any_order(network)
    assert network.ap_names[:2] == ("0 0", "0 1")


def test_a_log_without_a_header_shows_its_columns_and_advises_nothing(tmp_path):
    rows = [[1_700_000_000 + n, mac(k), f"t{n}", dbm, n * 1.5, n % 3] for n, k, dbm in HEARD]
    path = save(tmp_path, rows)
    assert all(word in question(path) for word in (mac(0), "--device-column", "--ap-column"))
    assert_sample_in_any_order(read(path, device_column=3, ap_column=2, columns=4))


def test_a_scan_from_one_spot_is_no_network(tmp_path):
    rows = [
        ["BSSID", "channel", "Power", "ESSID"],
        *([mac(k), 6, -60 - k, "net"] for k in range(4)),
    ]
    assert "by which device" in question(save(tmp_path, rows))


def test_a_drive_test_of_the_serving_cell_alone_is_warned_of(tmp_path):
    rows = [["lon", "lat", "CellID", "RSRP"], *([*place(n), n // 4, -90 - n] for n in range(12))]
    assert "only the serving cell" in account(save(tmp_path, rows))


def test_names_that_are_equal_under_nfc_are_one(tmp_path):
    rows = [["device", "ap", "rssi"], ["a", "caf\u00e9", -60], ["b", "cafe\u0301", -70]]
    assert read(save(tmp_path, rows)).ap_names == ("caf\u00e9",)
