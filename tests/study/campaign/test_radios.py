import pytest

from apportion import InputError, run_campaign
from apportion.study.campaign.parameters import make_network

FLOOR = {"num_aps": 4, "num_devices": 40, "indoor": True, "radio": "wifi-5"}


def test_settings_change_the_radio():
    changes = {"width_mhz": 40, "num_channels": 2, "steering": False, "max_airtime": 0.5}
    radio = make_network(FLOOR | changes, 0).radio
    assert (radio.channels, radio.bandwidth_hz, radio.steering, radio.max_airtime) == (
        (36, 44),
        40e6,
        False,
        0.5,
    )
    assert make_network(FLOOR | {"radio": "lte", "num_channels": 3}, 0).radio.channels == (0, 1, 2)
    with pytest.raises(InputError, match="num_channels needs a radio"):
        make_network(FLOOR | {"radio": None, "num_channels": 3}, 0)


def test_more_channels_serve_more(tmp_path):
    spec = {"draws": 2, "methods": ["auto"], "network": FLOOR, "sweep": {"num_channels": [1, 4]}}
    rows = run_campaign(spec, tmp_path / "out", workers=1).rows
    served = {(row["num_channels"], row["draw"]): row["num_served"] for row in rows.to_pylist()}
    assert all(served[1, draw] < served[4, draw] for draw in range(2))
