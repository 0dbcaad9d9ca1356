"""The statistics, the backlog and the journal, each against a plain version."""

import platform
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import apportion
from apportion import run_campaign
from apportion.study.campaign import progress
from apportion.study.campaign.backlog import Backlog
from apportion.study.campaign.draws import Row
from apportion.study.campaign.folder import parse_manifest
from apportion.study.campaign.journal import open_journal
from apportion.study.campaign.spec import load_spec
from apportion.study.campaign.summary import Moments
from tests.study.campaign.support import SMALL, timeless

SAMPLE = Path(__file__).parent / "format-1"


@pytest.mark.parametrize("offset", [0, 1e9])
def test_batches_give_students_interval(offset):
    rng = np.random.default_rng(0)
    group, values = rng.integers(2, size=50), offset + rng.normal(size=50)
    group[7] = 2
    moments = Moments(4)
    for part in np.split(np.arange(50), [1, 1, 20]):
        moments.add(group[part], values[part])
    for n in range(2):
        own = values[group == n] - offset
        low, high = stats.ttest_1samp(own, 0).confidence_interval()
        assert moments.mean[n] - offset == pytest.approx(own.mean(), abs=1e-6)
        assert moments.ci95[n] == pytest.approx((high - low) / 2, rel=1e-5)
    assert moments.mean[2] == values[7]
    assert np.isnan([*moments.ci95[2:], moments.mean[3]]).all()


def test_the_summary_is_of_the_rows(tmp_path):
    campaign = apportion.run_campaign(SMALL, tmp_path, workers=1)
    for line in campaign.summary.to_pylist():
        key = line["demand"], line["method"]
        own = [r["throughput"] for r in timeless(campaign) if (r["demand"], r["method"]) == key]
        assert line["throughput_mean"] == pytest.approx(np.mean(own))
        # 2.5706 is Student's quantile at 5 degrees of freedom.
        assert line["throughput_ci95"] == pytest.approx(2.5706 * stats.sem(own), rel=1e-4)


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 1))), st.floats(1e-6, 2))
def test_the_backlog_hands_out_each_incomplete_draw_once(stored, seconds):
    spec = load_spec(SMALL | {"sweep": {}}, draws=10)
    with open_journal(Path(":memory:")) as journal:
        journal.add(Row(0, draw, method, 0) for draw, method in stored)
        backlog = Backlog(spec, [journal.missing(0, 10, 2)])
    handed = []
    while block := backlog.take():
        handed += block.draws
        backlog.finish(block, seconds)
    assert handed == [draw for draw in range(10) if not {(draw, 0), (draw, 1)} <= set(stored)]
    assert backlog.rows_left == 0


def test_time_left_follows_each_points_own_cost(monkeypatch):
    # One draw at each point took 1 s and 3 s, so five more of each take 20 s.
    backlog, told, now = Backlog(load_spec(SMALL), [[range(6)], [range(6)]]), [], [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    meter = progress.Meter(backlog, 24, told.append)
    for seconds in (1, 3):
        backlog.finish(backlog.take(), seconds)
        now[0] += seconds
        meter.report()
    assert told == ["2 of 24 rows", "4 of 24 rows, 20 s left"]


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "1 s"), (200, "3 min 20 s"), (7500, "2 h 5 min")]
)
def test_durations(seconds, text):
    assert progress.duration(seconds) == text


def test_the_first_format_always_opens():
    campaign = apportion.read_campaign(SAMPLE)
    assert (campaign.version, campaign.spec["seed"], len(campaign.rows)) == ("0.1.0", 7, 24)
    assert parse_manifest((SAMPLE / "campaign.json").read_bytes()) == (campaign.spec, "0.1.0")
    # At 1 bit/s/Hz an AP serves at most one device.
    assert 0 < campaign.summary["num_served_mean"][3].as_py() <= 2


def test_a_damaged_or_absent_result_is_named(tmp_path):
    with pytest.raises(apportion.InputError, match="holds no campaign"):
        apportion.read_campaign(tmp_path)
    path = Path(shutil.copy(SAMPLE / "results.parquet", tmp_path))
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(apportion.InputError, match=r"results\.parquet: the file is damaged"):
        apportion.read_campaign(tmp_path)


def test_a_resumed_campaign_keeps_each_environment_and_clears_up_after_a_kill(tmp_path):
    (here,) = run_campaign(SMALL, tmp_path, workers=1).environments
    assert (here["numpy"], here["python"]) == (np.__version__, platform.python_version())
    manifest = tmp_path / "campaign.json"
    manifest.write_text(manifest.read_text().replace(np.__version__, "0.0"))
    (left := tmp_path / ".0123abcd-1-0123456789ab.parquet").touch()
    resumed = run_campaign(SMALL, tmp_path, workers=1, draws=SMALL["draws"] + 1)
    assert [one["numpy"] for one in resumed.environments] == ["0.0", np.__version__]
    assert not left.exists()
