import numpy as np
import pytest

from apportion import InputError, Network, generate, solve
from apportion.views.report import render_report
from tests.planning.naive import plan_of, unit_network

MARKUP = [
    "<b>bold</b>",
    "</script><script>alert(1)</script>",
    '"><img src="data:," onerror=alert(2)>',
    "<!-- <script> &amp; {{ 7 * 7 }}",
    "датчик 温度",
]


def column(page, title, table="#devices"):
    place = page.locator(f"{table} th").all_text_contents().index(title) + 1
    return page.locator(f"{table} td:nth-child({place})").all_text_contents()


def colours(page, canvas):
    return page.locator(canvas).evaluate(
        """canvas => new Set(new Uint32Array(
            canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer
        )).size"""
    )


@pytest.fixture
def small(opened):
    """One AP at the origin that serves three, is full for a fourth and cannot reach a fifth."""
    network = unit_network(
        [[4.0, 2.0, 1.0, 1.0, 1e-3]],
        device_names=["desk-10", "desk-9", "camera", "phone", "shed"],
        ap_names=["hall"],
        weight=[3, 2, 1, 1, 1],
        ap_positions_m=[[0, 0]],
        device_positions_m=[[-50, -50], [50, 50], [-50, 50], [50, 0], [50, -50]],
    )
    return opened(render_report(network, plan_of(network, {0: 0, 1: 0, 2: 0})))


def test_the_figures_and_the_reasons(small):
    assert small.locator("#headlines strong").all_text_contents()[:4] == ["3", "3", "6", "1.50"]
    assert column(small, "Outcome") == ["Served"] * 3 + ["AP full", "Out of range"]
    assert column(small, "Would displace") == ["", "", "", "camera", ""]
    assert column(small, "Load", "#aps") == [f"{3 * (1 - 2**-0.5):.1%}"]
    assert min(colours(small, "#map"), colours(small, "#rates")) > 5


def test_search_and_filter(small):
    for words, found in [("DESK", ["desk-10", "desk-9"]), ("hall full", ["phone"]), ("(", [])]:
        small.fill("#search", words)
        assert column(small, "Device") == found
    assert small.text_content("#shown") == "No device matches"
    small.fill("#search", "")
    small.select_option("#outcome", "unserved")
    assert column(small, "Device") == ["phone", "shed"]
    small.click("#outcomes button[value=out-of-range]")
    assert column(small, "Device") == ["shed"]


def test_sorting_is_natural_and_puts_empty_cells_last(small):
    small.click("#devices th:has-text('Device') button")
    assert column(small, "Device") == ["camera", "desk-9", "desk-10", "phone", "shed"]
    for _ in range(2):
        small.click("#devices th:has-text('Power') button")
    assert column(small, "Device") == ["camera", "desk-9", "desk-10", "phone", "shed"]
    small.click("#devices th:has-text('Power') button")
    assert column(small, "Device") == ["desk-10", "desk-9", "camera", "phone", "shed"]


def test_the_map_shows_a_device_where_it_is_and_finds_its_row(small):
    box = small.locator("#map").bounding_box()
    east = {"x": box["width"] / 2 + (box["height"] - 44) / 2, "y": box["height"] / 2}
    small.hover("#map", position=east)
    assert small.text_content("#tooltip").startswith("phone\nAP full (hall)")
    small.click("#map", position=east)
    assert small.text_content("tr.picked td") == "phone"
    small.click("#zoom-in")
    small.hover("#map", position=east)
    assert small.is_hidden("#tooltip")


def test_names_that_hold_markup_stay_text(opened):
    network = unit_network(
        [[1.0] * 5],
        demand=1,
        device_names=MARKUP,
        ap_names=MARKUP[2:3],
        ap_positions_m=[[0, 0]],
        device_positions_m=[[0, 0]] * 5,
    )
    page = opened(render_report(network, plan_of(network, {1: 0}), title=MARKUP[1]))
    assert column(page, "Device") == MARKUP
    assert column(page, "Would displace")[0] == page.title() == page.text_content("h1") == MARKUP[1]
    page.hover("#map")
    assert page.text_content("#tooltip").startswith(MARKUP[2])
    page.fill("#search", "<b>")
    assert column(page, "Device") == MARKUP[:1]
    assert (page.locator("b, img").count(), page.locator("script").count()) == (0, 2)


@pytest.mark.slow
def test_ten_thousand_devices_show_one_page_at_a_time(opened):
    network = generate(20, 10_000, seed=0)
    page = opened(
        render_report(network, solve(network, objective="served", options={"effort": 0.05}))
    )
    assert page.locator("*").count() < 2_000
    page.click("#next")
    assert page.text_content("#shown") == "51 to 100 of 10,000"
    for _ in range(2):
        page.click("#devices th:has-text('Device') button")
    assert column(page, "Device")[0] == "device9999"
    page.fill("#search", "device7777")
    assert column(page, "Device") == ["device7777"]


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (2, 2)])
def test_networks_without_links_or_positions(opened, shape):
    network = Network(np.zeros(shape))
    page = opened(render_report(network, solve(network)))
    assert column(page, "Outcome") == ["Out of range"] * shape[1]
    assert page.locator("#map").count() == 0


def test_a_plan_for_another_network_is_refused():
    with pytest.raises(InputError, match="does not fit the network"):
        render_report(generate(2, 9, seed=1), solve(generate(2, 9, seed=2)))
