"""The report under a radio."""

import numpy as np
import pytest

from apportion import Network, generate, solve
from apportion.views.report import render_report
from tests.views.report.test_page import MARKUP, colours, column


@pytest.fixture
def site(opened):
    """Two APs share channel 6 today, and each has two devices that need 0.3 of its time."""
    network = Network(
        np.kron(np.eye(2), [1e-6, 1e-6]),
        radio={"preset": "wifi-2.4", "rates": [(0, 1)], "collision_share": 0},
        demand=0.3,
        weight=[2, 2, 2, 1],
        ap_gain=np.full((2, 2), 1e-7),
        ap_names=["west", MARKUP[2]],
        ap_channels={"west": [6]},
        current_channel=[6, 6],
        neighbours=[{"channels": [1], "airtime": 0.5}, {"channels": [11], "airtime": 0.1}],
        device_positions_m=[[-50, -50], [-50, 50], [50, -50], [50, 50]],
    )
    return opened(render_report(network, solve(network)))


def widths(page, cell):
    return page.locator(f"#aps tbody tr:first-child td:nth-child({cell}) .stack div").evaluate_all(
        "pieces => pieces.map(piece => Math.round(parseFloat(piece.style.width)))"
    )


def test_before_stands_beside_after(site):
    assert column(site, "AP", "#aps") == [MARKUP[2], "west"]
    assert column(site, "Channel", "#aps") == ["6 → 11", "6"]
    assert column(site, "Served", "#aps") == ["1 → 2", "2"]
    assert (widths(site, 5), widths(site, 6)) == ([30, 60, 0, 10], [60, 0, 10, 30])
    assert "today 3 are served" in site.text_content("#headlines")
    assert site.locator("b, img").count() == 0


def test_who_contends(site):
    assert column(site, "Today, with", "#contention") == [MARKUP[2], "west"]
    assert column(site, "As planned, with", "#contention") == ["", ""]
    assert "0, against 1 today" in site.text_content("#contention-count")


def test_each_map_shows_its_own_channels_and_they_move_together(site):
    for canvas, channel in (("#map", 11), ("#map-today", 6)):
        box = site.locator(canvas).bounding_box()
        east = {"x": box["width"] / 2 + (box["height"] - 44) / 2, "y": box["height"] / 2}
        site.hover(canvas, position=east)
        assert f"Channel {channel}, 20.0 dBm" in site.text_content("#tooltip")
        assert colours(site, canvas) > 5
    site.click("#zoom-in")
    site.hover("#map-today", position=east)
    assert site.is_hidden("#tooltip")


def test_a_site_with_no_today_has_one_map_and_remedies(opened):
    network = generate(30, 900, seed=0, indoor=True, radio="wifi-5", demand=0.3)
    page = opened(render_report(network, solve(network, options={"effort": 0.05})))
    assert (page.locator("#map").count(), page.locator("#map-today").count()) == (1, 0)
    page.select_option("#outcome", "unserved")
    assert all(text.endswith(".") for text in column(page, "What would let it in"))
    assert set(column(page, "Demand")) == {"6"}


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_networks_without_links_or_positions(opened, shape):
    network = Network(np.zeros(shape), radio="wifi-5", current_channel=[36] * shape[0])
    page = opened(render_report(network, solve(network)))
    assert column(page, "Outcome") == ["Out of range"] * shape[1]
