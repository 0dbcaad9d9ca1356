"""The current network, held as arrays that each change patches in place."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apportion.base import units
from apportion.base.arrays import Floats, Ints, frozen
from apportion.controller.air import air_keywords
from apportion.controller.messages import AccessPoint, Batch, Device
from apportion.model.network import Network

# Scalar keywords of `Network`, which hold wherever an AP or a device does not say otherwise.
Radio = Mapping[str, Any]

DEVICE_OPTIONS = ("demand", "weight", "required", "max_rate", "margin_db")
_POSITION = ("position_m", float, 3)
_AP = np.dtype([("max_power_w", float), _POSITION])
_DEVICE = np.dtype([*((name, float) for name in (*DEVICE_OPTIONS, "noise_w")), _POSITION])


def typical(radio: Radio) -> Network:
    """One AP and one device that have the radio's values. Raises `InputError` for a bad one."""
    return Network([[0.0]], **radio)


class Slots:
    """A table row for each name. Names keep their order of arrival, and rows are used again."""

    def __init__(self, row: np.dtype[Any]) -> None:
        self.index: dict[str, int] = {}
        self.table = np.zeros(0, row)
        self._free: list[int] = []

    def claim(self, name: str) -> int:
        """The row of `name`, which is added if it is new."""
        if name not in self.index:
            self.index[name] = self._free.pop() if self._free else len(self.index)
            if self.index[name] == len(self.table):
                self.table = _grown(self.table, (len(self.table) * 5 // 4 + 8,))
        return self.index[name]

    def release(self, name: str) -> int:
        """Forget `name`, and return the row that it had."""
        self._free.append(self.index.pop(name))
        return self._free[-1]

    def rows(self) -> Ints:
        """The rows in use, in the order of their names."""
        return np.fromiter(self.index.values(), np.int64, len(self.index))


class Site:
    """APs, devices and their links. A change to a device costs O(aps), and a `network()` a copy.

    `churn` sums how much has changed: a device counts as its share of all devices, and an AP that
    comes, goes or gets another power limit, channel or limit counts as 1.
    """

    def __init__(self, radio: Radio) -> None:
        self.aps, self.devices = Slots(_AP), Slots(_DEVICE)
        self.churn = 0.0
        self._reports: dict[str, AccessPoint] = {}
        self._typical = typical(radio)
        # Matrices of (AP rows, device rows). The row of a deleted AP is all zero.
        self._links: dict[str, NDArray[Any]] = {
            "gain": np.zeros((0, 0)),
            "barred": np.zeros((0, 0), bool),
        }
        if self._typical.csi_error:
            self._links["large_scale_gain"] = np.zeros((0, 0))

    def apply(self, batch: Batch) -> None:
        """Make the changes of a batch that a `Roster` has admitted."""
        limits = self._limits() if batch.aps else None
        for name in [name for name, ap in batch.aps.items() if ap is None]:
            row = self.aps.release(name)
            del self._reports[name]
            for matrix in self._links.values():
                matrix[row] = 0
        for name in [name for name, device in batch.devices.items() if device is None]:
            self.devices.release(name)
        aps = [(self.aps.claim(name), ap) for name, ap in batch.aps.items() if ap]
        devices = [(self.devices.claim(name), body) for name, body in batch.devices.items() if body]
        self._reports |= {name: ap for name, ap in batch.aps.items() if ap}
        shape = len(self.aps.table), len(self.devices.table)
        self._links = {name: _grown(matrix, shape) for name, matrix in self._links.items()}
        for row, ap in aps:
            self._put_ap(row, ap)
        for row, device in devices:
            self._put_device(row, device)
        self.churn += len(batch.devices) / max(1, len(self.devices.index))
        self.churn += limits is not None and limits != self._limits()

    def network(self) -> Network:
        """A snapshot, which later changes leave alone."""
        ap_rows, device_rows = self.aps.rows(), self.devices.rows()
        aps, devices = self.aps.table[ap_rows], self.devices.table[device_rows]
        links: dict[str, Any] = {
            name: frozen(matrix.take(ap_rows, 0).take(device_rows, 1))
            for name, matrix in self._links.items()
        }
        barred = links.pop("barred")
        options: dict[str, Any] = {name: devices[name] for name in (*DEVICE_OPTIONS, "noise_w")}
        if (radio := self._typical.radio) is not None:
            options |= air_keywords(self._reports, radio, aps["max_power_w"])
        return Network(
            **links,
            **options,
            allowed=frozen(~barred) if barred.any() else None,
            max_power_w=aps["max_power_w"],
            ap_names=self.aps.index,
            device_names=self.devices.index,
            **_positions(aps["position_m"], devices["position_m"]),
            bandwidth_hz=self._typical.bandwidth_hz,
            csi_error=self._typical.csi_error,
            csi_error_form=self._typical.csi_error_form,
        )

    def _limits(self) -> dict[str, object]:
        max_powers_w = self.aps.table["max_power_w"][self.aps.rows()].tolist()
        return {
            name: (max_power_w, ap.channel, ap.allowed_channels, ap.pinned_power_w)
            for (name, ap), max_power_w in zip(self._reports.items(), max_powers_w, strict=True)
        }

    def _put_ap(self, row: int, ap: AccessPoint) -> None:
        power_w = ap.max_power_w if ap.max_power_dbm is None else units.dbm_to_w(ap.max_power_dbm)
        self.aps.table[row] = self._or_typical("max_power_w", power_w), _point(ap.position_m)

    def _put_device(self, row: int, device: Device) -> None:
        noise_w = None if device.noise_dbm is None else units.dbm_to_w(device.noise_dbm)
        self.devices.table[row] = (
            *(self._or_typical(name, getattr(device, name)) for name in DEVICE_OPTIONS),
            self._or_typical("noise_w", noise_w),
            _point(device.position_m),
        )
        self._set_gains("gain", row, device.gain_db)
        if "large_scale_gain" in self._links:
            mean_db = device.gain_db | (device.large_scale_gain_db or {})
            self._set_gains("large_scale_gain", row, mean_db)
        barred = self._links["barred"][:, row]
        barred[:] = False
        if device.allowed is not None:
            barred[[self.aps.index[ap] for ap in device.gain_db.keys() - device.allowed]] = True

    def _set_gains(self, matrix: str, row: int, gain_db: Mapping[str, float]) -> None:
        gain = self._links[matrix][:, row]
        gain[:] = 0
        decibels: Floats = np.fromiter(gain_db.values(), np.float64, len(gain_db))
        gain[[self.aps.index[ap] for ap in gain_db]] = units.db_to_linear(decibels)

    def _or_typical(self, name: str, value: float | None) -> float:
        return float(getattr(self._typical, name)[0] if value is None else value)


def _grown(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.shape == shape:
        return array
    larger = np.zeros(shape, array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger


def _point(position_m: list[float] | None) -> list[float]:
    return [math.nan] * 3 if position_m is None else [*position_m, 0.0][:3]


def _positions(aps: Floats, devices: Floats) -> dict[str, Any]:
    """The keywords of `Network`, if everything has a position."""
    if not len(aps) or np.isnan(aps).any() or np.isnan(devices).any():
        return {}
    axes = 3 if aps[:, 2].any() or devices[:, 2].any() else 2
    return {"ap_positions_m": aps[:, :axes], "device_positions_m": devices[:, :axes]}
