"""The known radios by name. Each module says where its constants come from."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from apportion.model.presets import lte, wifi


class Preset(NamedTuple):
    """`arguments` takes the `options`, whose defaults these are, and gives keywords of `Radio`."""

    arguments: Callable[..., dict[str, Any]]
    options: Mapping[str, Any]


_WIFI_OPTIONS = {"channels": None, "width_mhz": 20, "streams": 1}
PRESETS = {
    "wifi-2.4": Preset(wifi.at_2_4_ghz, _WIFI_OPTIONS),
    "wifi-5": Preset(wifi.at_5_ghz, _WIFI_OPTIONS | {"dfs": False}),
    "lte": Preset(lte.arguments, {}),
}
