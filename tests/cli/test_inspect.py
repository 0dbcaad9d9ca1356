import json

from apportion import read_network
from tests.formats.samples import assert_sample, long, save, wide, with_column
from tests.support import run_cli


def test_it_shows_roles_units_and_range_and_saves_the_network(tmp_path):
    path = save(tmp_path, with_column(long(), 3, "snr", range(48)))
    run = run_cli("inspect", path, "--out", tmp_path / "network.json")
    assert run.code == 0
    for words in ("RSSI in dBm", "-90 to -39", "42 heard", "skipped", "--ap-column ap"):
        assert words in run.out
    assert_sample(read_network(tmp_path / "network.json"))
    assert "4 APs" in run_cli("inspect", tmp_path / "network.json").out


def test_json_gives_each_column(tmp_path):
    document = json.loads(run_cli("inspect", save(tmp_path, long()), "--json").out)
    assert [column["role"] for column in document["columns"]] == ["device", "AP", "reading"]
    assert (document["readings"]["heard"], document["values"]) == (42, "rssi-dbm")


def test_it_stops_like_any_command_and_saves_nothing(tmp_path):
    run = run_cli("inspect", save(tmp_path, wide()), "--out", tmp_path / "network.json")
    assert (run.code, run.out) == (2, "")
    assert run.err.rstrip().endswith("add: --values rssi-dbm")
    assert not (tmp_path / "network.json").exists()


def test_names_stay_text(tmp_path):
    rows = with_column(long(), 3, "[red]\x1b[2J", ["[/b]\x07"] * 48)
    run = run_cli("inspect", save(tmp_path, rows))
    assert "[red]" in run.out
    assert (run.out + run.err).replace("\n", "").isprintable()
