import numpy as np
import pytest

import apportion
from apportion.cli.console import show
from apportion.evaluation import make_plan
from apportion.model.allocation import Allocation
from apportion.model.outcome import Outcome
from apportion.solving import Check
from apportion.views.terminal import check_summary, plan_summary


@pytest.fixture
def lines(capsys):
    def render(summary):
        show(summary)
        return capsys.readouterr().out.splitlines()

    return render


def test_figures_of_a_plan_worked_on_paper(lines):
    """An SNR of 0.1 W x 30 / 1 W = 3 gives 2 bit/s/Hz. The second AP could serve the other."""
    network = apportion.Network(
        30 * np.eye(2), max_power_w=0.4, noise_w=1, weight=[3, 1], bandwidth_hz=1e6
    )
    plan = make_plan(
        network, Outcome(Allocation([0, -1], [0.1, 0]), stop_reason="time-limit"), "auto"
    )
    assert [" ".join(line.split()) for line in lines(plan_summary(network, plan))] == [
        "Served 1 of 2 devices",
        "Bound 2: no plan serves more, and this one is within 1 of that",
        "Weight 3 of 4 (bound 4)",
        "Throughput 2.00 bit/s/Hz, or 2.00 Mbit/s",
        "Search auto, served-then-throughput: stopped at the time limit",
        "Unserved device1",
        "",
        "AP Served bit/s/Hz Power Of maximum",
        "ap0 1 2.00 20.0 dBm 25.0%",
        "ap1 0 0.00 off",
    ]


@pytest.mark.parametrize("size", [(0, 0), (0, 3), (1, 0), (8, 20), (9, 20), (300, 2000)])
@pytest.mark.parametrize("name", ["", "会議室" * 30, "[red]\x1b[2J\n:smile:"])
def test_summaries_fit_one_screen_and_names_stay_text(lines, size, name):
    num_aps, num_devices = size
    network = apportion.Network(
        np.ones(size),
        weight=np.arange(num_devices),
        ap_names=[f"{name}{k}" for k in range(num_aps)],
        device_names=[f"{name}{n}" for n in range(num_devices)],
    )
    details = {"dropped": 1, "handovers": 2, "outage": 0.1}
    outcome = Outcome(Allocation.empty(num_devices), details=details)
    conflict = Check("infeasible", conflict=tuple(range(num_devices)))
    plan = make_plan(network, outcome, "auto")
    for summary in (plan_summary(network, plan), check_summary(network, conflict)):
        shown = lines(summary)
        assert 0 < len(shown) <= 19  # Leaves room for how the file was read.
        assert all(len(line) <= 80 and "\x1b" not in line for line in shown)


def test_the_last_row_adds_up_the_other_aps(lines):
    network = apportion.Network(np.eye(20), max_power_w=1, noise_w=0.1)
    plan = make_plan(network, Outcome(Allocation(np.arange(20), np.full(20, 0.1))), "auto")
    last = " ".join(lines(plan_summary(network, plan))[-1].split())
    assert last == "13 others, in all 13 13.00 31.1 dBm 10.0%"
