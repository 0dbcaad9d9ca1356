"""What every file that we write must keep to."""

import csv
import subprocess
import sys
import unicodedata

import pytest

from apportion import Network, read_plan, solve, write_plan
from apportion.formats.atomic import atomic_write, remove_leftovers

NAMES = ["x;=1+1", "\uff1d2+2", 'y; "@A1', "=a;-b", "plain;text"]


def formulas_in(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    cells = (cell for mark in ",;" for row in csv.reader(lines, delimiter=mark) for cell in row)
    return [c for c in cells if unicodedata.normalize("NFKC", c).lstrip(' "')[:1] in tuple("=+-@")]


@pytest.fixture
def plan():
    return solve(Network([[1e-8] * 5] * 5, ap_names=NAMES, device_names=NAMES, demand=0.1))


def test_no_name_is_a_formula_under_either_delimiter(plan, tmp_path):
    write_plan(plan, tmp_path / "plan.csv")
    assert formulas_in(tmp_path / "plan.csv") == []
    again = read_plan(tmp_path / "plan.csv")
    assert (again.device_names, again.ap.tolist()) == (plan.device_names, plan.ap.tolist())


def test_a_stored_plan_with_a_guard_only_at_the_start_of_a_name_opens(tmp_path):
    path = tmp_path / "plan.csv"
    write_plan(solve(Network([[1e-8]], ap_names=["=a;-b"])), path)
    path.write_text(path.read_text().replace("'=a;'-b", "'=a;-b"))
    assert read_plan(path).ap.tolist() == [0]


def test_what_a_killed_writer_left_is_removed_but_not_what_a_live_one_holds(tmp_path):
    killed = (
        "import os\nfrom apportion.formats.atomic import atomic_write\n"
        "with atomic_write('a.csv') as path:\n    path.touch()\n    os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], cwd=tmp_path, check=True)
    (left,) = tmp_path.iterdir()
    (tmp_path / ".profile.csv").touch()
    with atomic_write(tmp_path / "b.csv") as live:
        live.touch()
        remove_leftovers(tmp_path)
        assert (left.exists(), live.exists()) == (False, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".profile.csv", "b.csv"]
