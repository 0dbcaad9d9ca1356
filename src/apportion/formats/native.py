"""Networks in apportion's own files, which hold the arguments of `Network` by name."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from apportion.base.errors import InputError
from apportion.formats import choices, documents
from apportion.formats.atomic import PathLike, check_writable
from apportion.model.network import KEYWORDS as KEYWORDS
from apportion.model.network import Network, arguments, check_network
from apportion.model.today import SITE_CHECKS

# The keys that each later format brought. A file gets the lowest format that holds its keys.
_BROUGHT = {
    documents.RADIO_FORMAT: {"radio", "ap_gain", "ap_channels", "pinned_power_w"},
    documents.SITE_FORMAT: set(SITE_CHECKS),
}


def write_network(network: Network, path: PathLike) -> None:
    """Save a network as .json, or as .npz if it is large. `read_network` restores it exactly."""
    target = check_writable(path, choices.NETWORK_EXTENSIONS)
    check_network(network)
    given = {name: value for name, value in arguments(network).items() if value is not None}
    document = {"format": _format_of(given), **given}
    if network.radio is not None:  # In full, so that a later change to a preset leaves it alone.
        document["radio"] = asdict(network.radio)
    if network.neighbours is not None:
        document["neighbours"] = [neighbour._asdict() for neighbour in network.neighbours]
    if network.pinned_power_w is not None:
        pinned = network.pinned_power_w.tolist()
        document["pinned_power_w"] = [None if math.isnan(w) else w for w in pinned]
    if target.suffix.lower() == ".npz":
        documents.write_npz(document, target)
    else:
        documents.write_json(_for_json(document), target)


def stored_arguments(document: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `Network` that a native file holds."""
    if "gain" not in document:
        if "num_served" in document:
            raise InputError("it holds a plan; give the network's file here")
        raise InputError('it has no "gain", the matrix of linear gains with a row for each AP')
    given = {key: value for key, value in document.items() if key != "format" and value is not None}
    shapes = given.pop("empty", {})
    if unknown := [key for key in given if key not in KEYWORDS]:
        raise InputError(f"{unknown[0]!r} is not a key of a network; use {', '.join(KEYWORDS)}")
    if isinstance(given.get("max_rate"), list):
        given["max_rate"] = [math.inf if rate is None else rate for rate in given["max_rate"]]
    try:
        given |= {key: np.reshape(given[key], shape) for key, shape in shapes.items()}
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError('"empty" must give the shape of each matrix that has no rows') from None
    return given | {"gain": given.get("gain")}


def _format_of(given: dict[str, Any]) -> int:
    needed = (number for number, keys in _BROUGHT.items() if keys & given.keys())
    return max(needed, default=documents.FORMAT)


def _for_json(document: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, and no way to tell the width of a matrix without rows."""
    rates = [None if rate == math.inf else rate for rate in document["max_rate"].tolist()]
    result = document | {"max_rate": rates}
    empty = {}
    for key, value in document.items():
        if isinstance(value, np.ndarray) and value.ndim == 2 and not len(value):
            empty[key] = value.shape
        elif isinstance(value, np.ndarray) and value.ndim == 1 and len(np.unique(value)) == 1:
            result[key] = result[key][0]
    return result | ({"empty": empty} if empty else {})
