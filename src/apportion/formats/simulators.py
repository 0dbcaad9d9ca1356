"""Networks from simulators' results. No simulator is imported: objects are read by attribute.

Each function takes the radio keywords of `read_network` and the keywords of `Network`, and they
override what the simulator holds.
"""

import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.formats.plausibility import physical_warnings
from apportion.formats.radio import network_keywords
from apportion.formats.survey.scale import LOSS, LOSS_DB, gain_matrix
from apportion.model.network import Network

_MIXED_USERS = "the transmitters have different users; load one set, with rx_sets=[...]"


def from_sionna_rt(radio_map: Any, *, cells: ArrayLike | None = None, **keywords: Any) -> Network:
    """A network with a device in each covered cell of a Sionna RT radio map.

    Args:
        radio_map: a `RadioMap`, or its `path_gain`: linear gains of shape (tx, y, x), or
            (tx, cells) on a mesh, with 0 for no coverage.
        cells: a mask of the map's shape, to choose other cells than the covered ones.

    Devices are named after their cells, such as "y3x12" or "cell40".
    """
    gain = _array("path_gain", getattr(radio_map, "path_gain", radio_map))
    if gain.ndim not in (2, 3):
        raise InputError(f"path_gain has shape {gain.shape}; give (tx, y, x) or (tx, cells)")
    keep = gain.any(axis=0) if cells is None else validation.flags("cells", cells, gain.shape[1:])
    pattern = "y{}x{}" if gain.ndim == 3 else "cell{}"
    found: dict[str, Any] = {
        "device_names": [pattern.format(*index) for index in np.argwhere(keep).tolist()]
    }
    if hasattr(radio_map, "cell_centers"):
        centers = _array("cell_centers", radio_map.cell_centers)
        # A mesh's centres are a Mitsuba point, which converts with its coordinates first.
        found["device_positions_m"] = (centers if gain.ndim == 3 else centers.T)[keep]
    return _network(gain[:, keep], found, keywords)


def from_sionna_sys(pathloss: Any, **keywords: Any) -> Network:
    """A downlink network from the first result of Sionna SYS's `get_pathloss`.

    Args:
        pathloss: linear losses of shape (rx, tx, OFDM symbols) or (rx, tx), with infinity for no
            link. Gains are averaged over the symbols. Leading batch axes must have length 1.
    """
    loss = _array("pathloss", pathloss[0] if isinstance(pathloss, tuple) else pathloss)
    if loss.ndim < 2 or math.prod(loss.shape[:-3]) != 1:
        raise InputError(
            f"pathloss has shape {loss.shape}; give (rx, tx, symbols), such as one batch item"
        )
    loss = loss.reshape(loss.shape[-3:]) if loss.ndim > 2 else loss[..., None]
    loss = validation.floats(
        "pathloss", loss, loss.shape, low=1e-30, high=math.inf, hint=" (not dB)"
    )
    return _network(LOSS.gain(loss).mean(axis=2).T, {}, keywords)


def from_deepmimo(dataset: Any, **keywords: Any) -> Network:
    """A network with an AP for each transmitter of a DeepMIMO dataset, and a device for each user.

    Args:
        dataset: what `deepmimo.load` gives for one set of receivers, or its `pathloss`: for each
            transmitter, (users,) losses in dB with NaN for no path.
    """
    dataset = _one_scene(dataset)
    losses = getattr(dataset, "pathloss", dataset)
    if isinstance(losses, list | tuple) and len({np.shape(loss) for loss in losses}) > 1:
        raise InputError(_MIXED_USERS)
    loss_db = np.atleast_2d(_array("pathloss", losses)).astype(np.float64)
    if loss_db.ndim != 2:
        raise InputError(f"pathloss has shape {loss_db.shape}; give one scene's (tx, users)")
    found = {}
    if hasattr(dataset, "rx_pos"):
        users = _array("rx_pos", dataset.rx_pos).reshape(-1, loss_db.shape[1], 3)
        if not (users == users[0]).all():
            raise InputError(_MIXED_USERS)
        found["device_positions_m"] = users[0]
        found["ap_positions_m"] = _array("tx_pos", dataset.tx_pos).reshape(-1, 3)
    return _network(gain_matrix(loss_db, LOSS_DB), found, keywords)


def from_crrm(simulator: Any, **keywords: Any) -> Network:
    """A network with an AP for each cell (or sector) of a CRRM simulation.

    Args:
        simulator: a `CRRM.Simulator`, which is brought up to date and also gives the positions,
            budgets, bandwidth and noise, with all subbands as one channel. Or its `g.data`: linear
            gains of shape (devices, cells).
    """
    if not hasattr(simulator, "g"):
        return _network(_array("gain", simulator).T, {}, keywords)
    simulator.update()
    settings = simulator.params
    bandwidth_hz = keywords.get("bandwidth_hz") or settings.bw_MHz * 1e6
    noise_w_per_hz = settings.noise_power * settings.n_subbands / (settings.bw_MHz * 1e6)
    found = {
        "max_power_w": simulator.p.data.sum(axis=1),
        "bandwidth_hz": bandwidth_hz,
        "noise_w": noise_w_per_hz * bandwidth_hz or None,
        "ap_positions_m": simulator.cell_locations.data,
        "device_positions_m": simulator.ue_locations.data,
    }
    return _network(simulator.g.data.T, found, keywords)


def _one_scene(dataset: Any) -> Any:
    """A `DynamicDataset` lists its time steps just as any other lists its transmitters."""
    is_dynamic = "DynamicDataset" in (kind.__name__ for kind in type(dataset).__mro__)
    if not (is_dynamic or "n_scenes" in getattr(dataset, "__dict__", ())):
        return dataset
    if (num_scenes := vars(dataset).get("n_scenes") or len(dataset.datasets)) != 1:
        raise InputError(
            f"the dataset has {num_scenes} scenes, one for each time step; "
            "give one of them, such as dataset[0]"
        )
    return dataset.datasets[0] if is_dynamic else dataset


def _array(name: str, value: Any) -> NDArray[Any]:
    """From NumPy, Dr.Jit, TensorFlow or PyTorch."""
    if hasattr(value, "detach"):
        value = value.detach().cpu()
    return validation.as_numbers(name, value.numpy() if hasattr(value, "numpy") else value)


def _network(gain: NDArray[Any], found: Mapping[str, Any], keywords: Mapping[str, Any]) -> Network:
    given = network_keywords({"bandwidth_hz": found.get("bandwidth_hz"), **keywords})
    network = Network(gain, **{**found, **given})
    for warning in physical_warnings(network):
        logging.getLogger("apportion").warning("warning: %s", warning)
    return network
