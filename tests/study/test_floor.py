import numpy as np
import pytest

from apportion import InputError, Radio, generate, run_campaign
from apportion.base import units
from apportion.study.floor import Floor


def test_the_loss_is_free_space_then_35_db_a_decade_plus_walls():
    floor = Floor(room_m=30, wall_loss_db=7, frequency_ghz=4.8)
    places = np.array([[1.5, 1, 0], [11, 1, 0], [101, 1, 0]])
    loss_db = floor.loss_db(np.array([[1.0, 1, 0]]), places)[0]
    assert loss_db - 40.05 - 6.02 == pytest.approx([0, 20, 20 + 35 + 3 * 7], abs=0.01)


def test_a_floor_has_its_size_its_crowds_and_gains_between_aps():
    network = generate(8, 2000, seed=0, indoor=True, area_per_ap_m2=100, shadowing_db=0)
    assert network.device_positions_m.max(axis=0) == pytest.approx([40, 20, 1], abs=0.2)
    between_db = Floor().loss_db(network.ap_positions_m, network.ap_positions_m)
    assert network.ap_gain == pytest.approx(
        units.db_to_linear(-between_db) * (1 - np.eye(8)), abs=0
    )
    assert (network.gain == network.large_scale_gain).all()

    def busiest(crowd_share):
        drawn = generate(8, 2000, seed=0, indoor=True, crowd_share=crowd_share)
        return np.histogram2d(*drawn.device_positions_m[:, :2].T, bins=(8, 4))[0].max()

    assert busiest(1) > 4 * busiest(0)


@pytest.mark.parametrize("size", [(0, 0), (0, 3), (1, 0), (7, 5)])
def test_any_size_can_be_drawn(size):
    assert generate(*size, seed=0, indoor=True, fading=True).gain.shape == size


@pytest.mark.parametrize("keywords", [{"indoor": True, "radius_m": 50}, {"wall_loss_db": 3}])
def test_a_setting_of_the_other_layout_is_refused(keywords):
    with pytest.raises(InputError, match="has no meaning"):
        generate(2, 2, seed=0, **keywords)


def test_a_campaign_compares_the_baselines_on_floors(tmp_path):
    spec = {
        "draws": 2,
        "methods": [
            "auto",
            "full-power",
            {"method": "load-aware", "options": {"admission": False}},
        ],
        "network": {"num_aps": 4, "num_devices": 40, "indoor": True, "demand": 0.6},
        "sweep": {"radio": ["wifi-2.4", Radio.preset("wifi-5", channels=[36])]},
    }
    results = run_campaign(spec, tmp_path / "study", workers=1)
    assert results.spec["methods"][0]["objective"] == "served-then-headroom"
    served = np.reshape(results.summary["num_served_mean"], (2, 3))
    assert (served[:, 0] >= served[:, 1]).all()
    assert (served[:, 1] > served[:, 2]).all()
    assert served[0, 0] > served[1, 0]
