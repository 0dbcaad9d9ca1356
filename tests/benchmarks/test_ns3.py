"""ns-3 as the judge of the Wi-Fi presets."""

import os

import numpy as np
import pytest

from apportion import Radio, solve
from apportion.study.floor import Floor
from benchmarks.ns3 import playing, sites
from tests.support import slow

pytestmark = pytest.mark.skipif(
    not os.environ.get("APPORTION_REQUIRE_NS3") and not playing.is_installed(),
    reason=playing.MISSING,
)


@pytest.mark.parametrize(
    ("width_mhz", "streams", "snr_db"),
    [
        (20, 1, 12.5),
        (20, 2, 44),
        slow(20, 1, 22),
        slow(20, 1, 44),
        slow(40, 1, 24),
        slow(80, 1, 38),
    ],
)
def test_a_lone_link_carries_the_rate_of_the_table(width_mhz, streams, snr_db):
    radio = Radio.preset("wifi-5", width_mhz=width_mhz, streams=streams)
    bit_s = radio.bandwidth_hz * max(rate for least_db, rate in radio.rates if least_db <= snr_db)
    loss_db = 15 - snr_db - (-174 + 7 + 10 * np.log10(radio.bandwidth_hz))
    cell = playing.Cell([15, 15], [0, 0], [0, 1.3 * bit_s], [0, 0], np.full((2, 2), loss_db))
    heard = playing.play(cell, width=width_mhz, streams=streams, settle=0.2, measure=0.25)
    assert heard.bit_s[1] == pytest.approx(bit_s, rel=0.03)


@pytest.mark.slow
def test_a_plan_holds_on_a_site_where_admitting_everyone_does_not():
    site = sites.draw(sites.Layout("small", 3, 30, 2, (14,), Floor()), seed=0)
    plan = solve(site.network)
    assert 12 < plan.num_served < 30
    assert (sites.delivered(site, plan, plan.served, sites.Traffic()) == plan.served).all()
    usual = solve(site.network, method="full-power", options={"admission": False})
    assert sites.delivered(site, usual, usual.ap >= 0, sites.Traffic()).sum() < plan.num_served / 2
