"""From a scan of everything on the air to an owner's network, and its settings back again."""

import json
from pathlib import Path

import numpy as np
import pytest

from apportion import InputError, read_network, read_plan, solve, verify, write_network, write_plan
from apportion.formats.reader import load_network
from apportion.model.network import arguments
from tests.airtime import naive
from tests.formats.samples import save
from tests.support import ROOT, run_cli

STORED = Path(__file__).with_name("format3")
WEST, EAST = "0a:00:00:00:01:00", "0a:00:00:00:02:00"
# SSID, BSSID, channel, and the dBm at each of eight points from west to east.
BEACONS = [
    ("Staff", WEST, 1, [-40, -42, -44, -46, -70, -72, -74, -76]),
    ("Visitors", "0a:00:00:00:01:01", 1, [-42, -44, -46, -48, -72, -74, -76, None]),
    ("Staff", "0a:00:00:00:01:08", 140, [-50] * 8),
    ("Staff", EAST, 1, [-76, -74, -72, -70, -46, -44, -42, -40]),
    ("Visitors", "0e:00:00:00:02:00", 1, [-76, -74, -72, -70, -46, -44, -42, -40]),
    ("Cafe", "0a:00:00:00:03:00", 4, [-70, -75, -82, None, None, None, None, -80]),
    ("Till", "0a:00:00:00:03:01", 4, [-70, -75, -82, None, None, None, None, -80]),
    ("Flat", "0a:00:00:00:04:00", "11,-1", [None] * 4 + [-80] * 4),
    ("Far", "0a:00:00:00:05:00", 6, [-90] * 8),
    ("Shop", "0a:00:00:00:06:00", 36, [-60] * 8),
]
IW = f"""BSS {EAST}(on wlan0) -- associated
\tfreq: 2412.0
\tsignal: -61.00 dBm
\tSSID: Staff
BSS 0a:00:00:00:09:00(on wlan0)
\tfreq: 2437
\tsignal: -70.00 dBm
\tSSID: signal: -1 dBm
\tHT operation:
\t\t * secondary channel offset: above
"""
IWINFO = """Cell 01 - Address: 0A:00:00:00:01:01
          ESSID: "Visitors"
          Mode: Master  Frequency: 2.412 GHz  Band: 2.4 GHz  Channel: 1
          Signal: -65 dBm  Quality: 45/70

Cell 02 - Address: 0A:00:00:00:09:00
          ESSID: unknown
          Mode: Master  Channel: 6
          Signal: -88 dBm  Quality: 22/70
"""


@pytest.fixture
def scan(tmp_path):
    rows = [
        [ssid, bssid, levels[n], channel, 5 * n, n % 2]
        for n in range(8)
        for ssid, bssid, channel, levels in BEACONS
        if levels[n]
    ]
    return save(tmp_path, [["SSID", "BSSID", "RSSI", "channel", "x", "y"], *rows])


def owned(path, **options):
    return read_network(path, **{"radio": "wifi-2.4", "own": "staff", **options})


def db(gain):
    return np.round(10 * np.log10(gain), 6).tolist()


def test_bssids_become_radios_and_the_rest_neighbours(scan):
    network = owned(scan, neighbour_airtime=0.1)
    assert (network.ap_names, network.current_channel) == ((WEST, EAST), (1, 1))
    assert network.ap_ssids == ("Staff, Visitors",) * 2
    assert db(network.gain[0, [0, 7]]) == [-61, -96]
    assert [tuple(other) for other in network.neighbours] == [
        ("Cafe 0a:00:00:00:03:00", (4,), 0.1, (WEST,)),
        ("Flat 0a:00:00:00:04:00", (11, 7), 0.1, (EAST,)),
    ]


def test_the_preset_picks_the_band_and_an_ap_may_stay_on_a_radar_channel(scan):
    network = owned(scan, radio="wifi-5")
    assert (network.ap_names, solve(network).ap_channel.tolist()) == (("0a:00:00:00:01:08",), [140])
    assert solve(owned(scan, radio="wifi-5", channels="36,44")).ap_channel.tolist() == [44]
    with pytest.raises(InputError, match="1 AP must change"):
        solve(owned(scan, radio="wifi-5", channels="36,44", max_changes=0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"own": None}, r"(?s)6 SSIDs.*'Staff' \(2 radios\).*--own"),
        ({"own": "Stuff"}, "matches no SSID or AP; there are 'Staff'"),
        ({"own": "Shop"}, "channels 36, which are not in the radio's band"),
        ({"neighbour_airtime": 3}, "from 0 to 1"),
    ],
)
def test_the_owner_is_never_guessed(scan, options, message):
    with pytest.raises(InputError, match=message):
        owned(scan, **options)


def test_near_addresses_with_one_ssid_or_other_readings_are_two_radios(tmp_path):
    rows = [["SSID", "BSSID", "RSSI", "channel", "x", "y"]]
    for n in range(5):
        for last, ssid, rssi in ((0, "a", -50 - n), (1, "a", -50 - n), (2, "b", -80 + n)):
            rows.append([ssid, f"0a:00:00:00:00:0{last}", rssi, 6, n, 0])
    assert owned(save(tmp_path, rows), own="*").num_aps == 3


def test_without_carrier_sense_neighbours_are_noise(tmp_path):
    path = save(tmp_path, "device,ours,theirs\na,-60,-70\nb,-65,\n")
    network = read_network(
        path, values="rssi-dbm", radio="lte", own="ours", neighbour_airtime=0.5, noise_w=1e-10
    )
    assert network.noise_w == pytest.approx([1.5e-10, 1e-10])


def test_a_table_gives_todays_settings_by_any_bssid_and_the_survey_was_made_at_them(scan):
    table = save(
        scan.parent,
        "bssid,channel,tx_power_dbm\n0A:00:00:00:01:01,1,14\n" + f"{EAST},1,23\n",
        "aps.csv",
    )
    account = load_network(scan, {"radio": "wifi-2.4", "own": "Staff", "ap_table": table})
    network = account.network
    assert db(np.array(network.current_power_w) * 1e3) == [14, 23]
    assert db(network.max_power_w * 1e3) == [20, 23]
    assert db(network.gain[:, 0]) == [-55, -99]
    assert account.warnings() == []
    table.write_text(f"ap,channel,power_dbm\n{WEST},6,14\n")
    assert db(owned(scan, ap_table=table).gain[:, 0]) == [-61, -96]


def test_the_saved_settings_are_advised_no_further_change(tmp_path):
    flags = (
        ROOT / "examples" / "library.csv",
        "--radio",
        "wifi-2.4",
        "--own",
        "Library*",
        "--demand",
        "4Mbit/s",
    )
    settings = tmp_path / "settings.csv"
    first = json.loads(run_cli("solve", *flags, "--settings", settings, "--json").out)
    assert first["num_served"] > first["current_served"]
    run = run_cli("solve", *flags, "--ap-table", settings, "--json")
    again = json.loads(run.out)
    assert "warning" not in run.err
    assert again["num_served"] == again["current_served"] == first["num_served"]
    for old, new in zip(first["aps"], again["aps"], strict=True):
        assert (old["channel"], old["power_w"]) == (new["current_channel"], new["current_power_w"])
        assert (old["channel"], old["power_w"]) == (new["channel"], new["power_w"])
    lines = run_cli("solve", *flags, "--max-changes", 1).out.splitlines()
    assert len(lines) <= 24
    assert sum("->" in line for line in lines) == 1
    assert run_cli("solve", *flags, "--ap-table", settings, "--settings", settings).code == 2


@pytest.mark.parametrize(
    "content",
    [
        f"from,to,gain_db\n{WEST},{EAST},-85\n{EAST},{WEST},-81\n",
        f"rx,tx,path loss (dB)\n{EAST},{WEST},85\n{WEST},{EAST},81\n",
        f"rssi_dbm,{WEST},{EAST}\n{WEST},,-65\n{EAST},-61,\n",
    ],
)
def test_gains_between_aps_from_a_table(scan, content):
    gain = owned(scan, ap_gain=save(scan.parent, content, "between.csv")).ap_gain
    assert db(gain[[0, 1], [1, 0]]) == [-85, -81]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"from,to,value\n{WEST},{EAST},-85\n", "does not say what the levels are"),
        (f"from,to,gain_db\n{WEST},{EAST},85\n", "is no gain_db"),
        ("from,to,gain_db\na,b,-85\n", "links none of the APs"),
        (f"a,b,gain_db\n{WEST},{EAST},-85\n", "give the columns from, to"),
    ],
)
def test_a_doubtful_table_of_gains_is_refused(scan, content, message):
    with pytest.raises(InputError, match=message):
        owned(scan, ap_gain=save(scan.parent, content, "between.csv"))


def test_scans_give_gains_and_replace_the_surveys_neighbours(scan):
    folder = scan.parent / "scans"
    folder.mkdir()
    west, east = save(folder, IW, "0a-00-00-00-01-00.txt"), save(folder, IWINFO, "0A0000000200.txt")
    for sources in (folder, [west, f"{EAST}={east}"]):
        network = owned(scan, ap_scan=sources)
        assert db(network.ap_gain[[0, 1], [1, 0]]) == [-85, -81]
        assert [(n.channels, n.heard_by) for n in network.neighbours] == [((6, 10), (WEST,))]
    assert db(owned(scan, ap_scan=west).ap_gain[[0, 1], [1, 0]]) == [-81, -81]
    for source, message in ((f"{WEST}={scan}", "it is no scan"), (scan, "NAME=FILE")):
        with pytest.raises(InputError, match=message):
            owned(scan, ap_scan=source)


def test_an_ap_outside_the_surveyed_area_is_left_alone(tmp_path):
    rows = [["SSID", "BSSID", "RSSI", "channel", "x", "y"]]
    rows += [
        ["a", bssid, rssi - n % 5, 6, n, 0]
        for n in range(40)
        for bssid, rssi in ((WEST, -60), (EAST, -75))
    ]
    plan = solve(owned(save(tmp_path, rows), own="a"))
    assert plan.ap_channel[0] != plan.ap_channel[1] == 6
    assert plan.ap_power_w[1] == pytest.approx(0.1)


@pytest.mark.parametrize("extension", ["json", "npz"])
def test_sites_and_their_plans_come_back_exactly(tmp_path, extension):
    for seed in range(20):
        network = naive.tiny_site(seed).replace(required=None, max_changes=3)
        write_network(network, path := tmp_path / f"network.{extension}")
        np.testing.assert_equal(arguments(read_network(path)), arguments(network))
        plan = solve(network)
        for name in (f"plan.{extension}", "plan.csv"):
            write_plan(plan, tmp_path / name)
            np.testing.assert_equal(vars(read_plan(tmp_path / name)), vars(plan))


@pytest.mark.parametrize("network_file", ["network.json", "network.npz"])
@pytest.mark.parametrize("plan_file", ["plan.json", "plan.csv", "plan.npz"])
def test_the_samples_of_format_3_open(network_file, plan_file):
    network, plan = read_network(STORED / network_file), read_plan(STORED / plan_file)
    assert (network.ap_ssids, network.max_changes) == (("Staff", ""), 1)
    assert network.neighbours[0] == ("cafe", (11, 7), 0.25, ("west",))
    assert (plan.current_channel, plan.current_served, plan.num_served) == ((3, 1), 1, 2)
    assert verify(network, plan)
