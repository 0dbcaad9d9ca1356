"""Networks from simulators' results. No simulator is imported: objects are read by attribute.

Each function takes the radio keywords of `read_network` and the keywords of `Network`, and they
override what the simulator holds.
"""

import copy
import logging
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from apportion.base import validation
from apportion.base.errors import InputError
from apportion.formats.plausibility import physical_warnings
from apportion.formats.radio import IN_DBM, RATES, network_keywords
from apportion.formats.radio_file import with_radio
from apportion.formats.survey.scale import LOSS, LOSS_DB, gain_matrix
from apportion.model.network import Network
from apportion.model.radio import Radio

_MIXED_USERS = "the transmitters have different users; load one set, with rx_sets=[...]"
_POSITIONS = ("ap_positions_m", "device_positions_m")
_NUMBERS = (*IN_DBM, *IN_DBM.values(), *RATES, *_POSITIONS, "bandwidth_hz", "current_power_w")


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
    names = [pattern.format(*index) for index in np.argwhere(keep).tolist()]
    found: dict[str, Any] = {"device_names": names}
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
            maximum powers, bandwidth and noise. Or its `g.data`: (devices, cells) linear gains.

    Subbands become channels 1, 2 and so on where each cell sends on only one, or where a `radio`
    is given. Otherwise they are merged into one channel, with a warning.
    """
    if not hasattr(simulator, "g"):
        return _network(_array("gain", simulator).T, {}, keywords)
    simulator.update()
    settings, power_w = simulator.params, simulator.p.data
    found = {
        "max_power_w": power_w.sum(axis=1),
        "bandwidth_hz": settings.bw_MHz * 1e6,
        "ap_positions_m": simulator.cell_locations.data,
        "device_positions_m": simulator.ue_locations.data,
    }
    noise_w_per_hz = settings.noise_power * settings.n_subbands / found["bandwidth_hz"]
    if settings.n_subbands > 1:
        keywords, of_channels = _subbands(power_w, found["bandwidth_hz"], keywords)
        found |= of_channels
    bandwidth_hz = _plain(keywords).get("bandwidth_hz") or found["bandwidth_hz"]
    found["noise_w"] = noise_w_per_hz * bandwidth_hz or None
    return _network(_present_gain(simulator).T, found, keywords)


def _present_gain(simulator: Any) -> NDArray[Any]:
    """CRRM updates only the devices that moved last, so copies of its nodes work out them all."""
    distance, gain = copy.copy(simulator.d), copy.copy(simulator.g)
    gain.watchees = [distance, *gain.watchees[1:]]
    for node in (distance, gain):
        node.data = None
        node.update_data()
    return np.asarray(gain.data)


def _subbands(
    power_w: NDArray[Any], bandwidth_hz: float, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The caller's keywords with a radio on the subbands, and what follows from those."""
    num_subbands, has_one_each = power_w.shape[1], ((power_w > 0).sum(axis=1) <= 1).all()
    if keywords.get("radio") is None and not has_one_each:
        logging.getLogger("apportion").warning(
            "warning: cells send on several of the %d subbands, so these are merged into one "
            "channel; to plan a subband for each cell, give a radio, such as radio='lte'",
            num_subbands,
        )
        return dict(keywords), {}
    given = with_radio({**keywords, "radio": keywords.get("radio") or Radio()})
    radio = given["radio"]
    if len(radio.channels) == 1:
        radio = radio.replace(channels=range(1, num_subbands + 1))
    elif len(radio.channels) != num_subbands:
        raise InputError(
            f"the radio has {len(radio.channels)} channels, and the simulator {num_subbands} "
            "subbands; give a channel for each subband"
        )
    found: dict[str, Any] = {"bandwidth_hz": bandwidth_hz / num_subbands}
    if has_one_each:
        found["current_channel"] = np.array(radio.channels)[power_w.argmax(axis=1)]
    return given | {"radio": radio}, found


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


def _plain(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Sionna holds each number in an array of length 1, and so each position in a (3, 1) one."""
    plain = dict(keywords)
    for name in filter(keywords.__contains__, _NUMBERS):
        value, is_place = keywords[name], name in _POSITIONS
        if isinstance(value, list | tuple):
            plain[name] = [_squeezed(name, item, 1 if is_place else 0) for item in value]
        elif not is_place:
            plain[name] = _squeezed(name, _squeezed(name, value, 1), 0)
    return plain


def _squeezed(name: str, value: Any, ndim: int) -> Any:
    """An array without a last axis of length 1, if that leaves `ndim`. All else is as it was."""
    if not (hasattr(value, "numpy") or isinstance(value, np.ndarray)):
        return value
    array = _array(name, value) if hasattr(value, "numpy") else value
    return array[..., 0][()] if array.shape[ndim:] == (1,) else array


def _network(gain: NDArray[Any], found: Mapping[str, Any], keywords: Mapping[str, Any]) -> Network:
    given = network_keywords({"bandwidth_hz": found.get("bandwidth_hz"), **_plain(keywords)})
    network = Network(gain, **{**found, **given})
    for warning in physical_warnings(network):
        logging.getLogger("apportion").warning("warning: %s", warning)
    return network
