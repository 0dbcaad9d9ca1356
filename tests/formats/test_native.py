"""apportion's own files restore every value, and those of format 1 must always open."""

import csv
import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from apportion import (
    InputError,
    Network,
    read_network,
    read_plan,
    verify,
    write_network,
    write_plan,
)
from apportion.evaluation import make_plan
from apportion.formats.atomic import atomic_write
from apportion.formats.plans import plan_document
from apportion.model.allocation import Allocation
from apportion.model.network import arguments
from apportion.model.outcome import Outcome
from tests.formats.samples import save, wide
from tests.support import run_cli

STORED = Path(__file__).with_name("format1")
HOSTILE = ("=1+1", "@SUM(A1)", "\x1b[2J<b>[red]", " -3 ", "'=1+2", 'a,"b"\n;\t', "007", "\ud800é")


def full_network():
    rng = np.random.default_rng(0)
    return Network(
        10 ** rng.uniform(-20, -5, (3, 8)),
        demand=rng.random(8),
        max_power_w=rng.random(3),
        noise_w=rng.random(8) * 1e-13,
        allowed=np.arange(24).reshape(3, 8) != 7,
        weight=rng.random(8),
        required=np.arange(8) == 3,
        max_rate=[np.inf, 2.5] * 4,
        margin_db=rng.random(8),
        ap_names=HOSTILE[:3],
        device_names=HOSTILE,
        ap_positions_m=rng.normal(size=(3, 2)),
        device_positions_m=rng.normal(size=(8, 3)),
        large_scale_gain=10 ** rng.uniform(-20, -5, (3, 8)),
        bandwidth_hz=1e6 / 3,
        csi_error=0.1,
        csi_error_form="paper",
    )


def some_plan(network):
    """Leaves the first AP idle, so that no device's row mentions it."""
    ap = np.resize([2, -1, 1] if network.num_aps > 2 else [-1], network.num_devices)
    outcome = Outcome(
        Allocation(ap, (ap >= 0) / 7e3),
        stop_reason="time-limit",
        history=((1, 0.1), (2, 1 / 3)),
        details={"nodes": 7, "gap": 0.1},
    )
    return make_plan(network, outcome, "exact", "throughput")


NETWORKS = {
    "full": full_network(),
    "bare": Network([[1e-9, 5e-324, 0]] * 3),
    "no devices": Network(np.zeros((2, 0)), device_positions_m=np.zeros((0, 3))),
    "no APs": Network(np.zeros((0, 3)), allowed=True),
}


@pytest.mark.parametrize("suffix", [".json", ".npz", ".NPZ"])
@pytest.mark.parametrize("name", NETWORKS)
def test_networks_come_back_exactly(tmp_path, name, suffix):
    write_network(NETWORKS[name], tmp_path / f"a{suffix}")
    restored = arguments(read_network(tmp_path / f"a{suffix}"))
    for key, value in arguments(NETWORKS[name]).items():
        np.testing.assert_array_equal(restored[key], value, strict=True)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".npz"])
@pytest.mark.parametrize("name", NETWORKS)
def test_plans_come_back_exactly(tmp_path, name, suffix):
    plan = some_plan(NETWORKS[name])
    write_plan(plan, tmp_path / f"a{suffix}")
    restored = read_plan(tmp_path / f"a{suffix}")
    np.testing.assert_equal(dataclasses.asdict(restored), dataclasses.asdict(plan))
    assert plan_document(restored) == plan_document(plan)
    assert verify(NETWORKS[name], restored)


@pytest.mark.parametrize("network", ["network.json", "network.npz"])
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.npz"])
def test_format_1_opens(network, plan):
    """Each device gets 1e-9 W against 1e-9 W of noise and no interference: 1 bit/s/Hz."""
    network, plan = read_network(STORED / network), read_plan(STORED / plan)
    assert network.gain.tolist() == [[1e-8, 0, 0], [0, 1e-8, 0]]
    assert (plan.ap.tolist(), plan.device_names[0]) == ([0, 1, -1], "=pump")
    assert plan.rate == pytest.approx([1, 1, 0])
    assert verify(network, plan)


def test_only_the_flags_that_are_given_override(tmp_path):
    stored = full_network()
    write_network(stored, tmp_path / "a.json")
    network = read_network(tmp_path / "a.json", demand="1 Mbit/s", max_power_dbm=30, noise_dbm=None)
    assert network.demand == pytest.approx([3] * 8)  # Over the stored third of a megahertz.
    assert network.max_power_w.tolist() == [1, 1, 1]
    assert network.noise_w.tolist() == stored.noise_w.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 99, "gain": [[1]]}', "newer.*upgrade"),
        ('{"format": 1, "gain": [[1e-9, NaN]]}', r"gain\[0, 1\] is nan"),
        ('{"gain": [[1e-9], [1e-9, 0]]}', "equal length"),
        ('{"gain": [[1e-9]], "demands": 1}', "'demands' is not a key"),
        ('{"gain": [[1e-9]], "demand": 1, "demand": 2}', "twice"),
        ('{"format": 1, "gain": [[1e-9', "cut off.*line 1"),
        ('{"format": 1, "num_served": 3}', "holds a plan"),
        ("[[1e-9]]", "must be an object"),
        ("[" * 100_000, "cannot be used"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_in_a_network_file(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_network(save(tmp_path, content, "a.json"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plan.json", '"format": 1', '"format": 99', "newer"),
        ("plan.csv", '""format"": 1', '""format"": 99', "newer"),
        ("plan.json", '"ap": "west"', '"ap": "roof"', "'roof', which the plan does not list"),
        ("plan.json", '"bound"', '"limit"', "has no bound"),
        ("plan.csv", "fan,east,0.1", "fan,east,much", r"devices\[1\].power_w is 'much'"),
        ("plan.csv", "lamp,,0.0,0.0,0.5,false,\n", "", "2 of the plan's 3 devices"),
        ("plan.csv", "power_w,rate", "a,b", "not a plan"),
    ],
)
def test_faults_in_a_plan_file(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read_plan(save(tmp_path, (STORED / name).read_text().replace(old, new), name))


def test_a_plan_saved_again_by_a_spreadsheet_opens(tmp_path):
    with (STORED / "plan.csv").open() as file:
        rows = [
            [x.replace(".", ",") for x in r[:5]] + [r[5].upper(), r[6]] for r in csv.reader(file)
        ]
    rows[1][0] = rows[1][0].lstrip("'")
    with (tmp_path / "a.csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    assert verify(read_network(STORED / "network.json"), read_plan(tmp_path / "a.csv"))


def test_a_false_plan_is_read_and_then_fails_verification(tmp_path):
    forged = (STORED / "plan.csv").read_text().replace("fan,east,0.1", "fan,east,0.9")
    run = run_cli("verify", STORED / "network.json", save(tmp_path, forged, "plan.csv"))
    assert run.code == 1
    assert "over its maximum power" in run.out + run.err


def test_names_stay_text_in_every_output(tmp_path):
    names = [*HOSTILE[:3], "+1", "\x9b31m", "-2+3", *"abcdef"]
    rows = [[*row, "note"] for row in wide(across=[f"{name}!" for name in names[:4]], down=names)]
    rows[0][-1] = "\x1b]0;title\x07"
    path = save(tmp_path, rows)
    for out in ("plan.csv", "plan.json"):
        run = run_cli("solve", path, "--values", "rssi-dbm", "--out", tmp_path / out)
        assert run.code == 0
        shown = run.out + run.err + (tmp_path / out).read_text()
        assert shown.replace("\n", "").isprintable()
        assert list(read_plan(tmp_path / out).device_names) == names
    with (tmp_path / "plan.csv").open() as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    assert json.loads((tmp_path / "plan.json").read_text())["devices"][0]["name"] == "=1+1"
    assert "\x1b" not in run_cli("solve", path, "--ignore", "nothing").err


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = save(tmp_path, "old", "a.json")

    def fail_halfway():
        with atomic_write(path) as temporary:
            temporary.write_text("ne")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match=r"cannot write .*a\.json: No space"):
        fail_halfway()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_links_and_permissions(tmp_path):
    path = save(tmp_path, "old", "a.json")
    path.chmod(0o600)
    (tmp_path / "link.json").symlink_to(path)
    write_network(NETWORKS["bare"], tmp_path / "link.json")
    assert read_network(path).num_devices == 3
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("name", "message"), [("a.txt", "must end in"), ("b/a.json", "no folder")])
def test_a_path_that_cannot_be_written(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_network(NETWORKS["bare"], tmp_path / name)
