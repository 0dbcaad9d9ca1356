"""`apportion generate`."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import apportion
from apportion.cli.console import note, show, working
from apportion.cli.help import flag
from apportion.cli.reading import AirtimeFlags, RadioFlags
from apportion.formats.choices import NETWORK_EXTENSIONS
from apportion.model import defaults

_channel = partial(flag, panel="Channel")
_floor = partial(flag, panel="Indoor floor")


@dataclass(frozen=True)
class Channel:
    """The channel model. Each field is a keyword of `apportion.generate`."""

    radius_m: Annotated[float, _channel("M", "The radius of the disc.")] = defaults.RADIUS_M
    min_ap_distance_m: Annotated[float, _channel("M", "The least spacing of two APs.")] = (
        defaults.MIN_AP_DISTANCE_M
    )
    min_link_distance_m: Annotated[float, _channel("M", "Shorter links count as this long.")] = (
        defaults.MIN_LINK_DISTANCE_M
    )
    loss_at_1km_db: Annotated[float, _channel("DB", "Path loss at 1 km.")] = defaults.LOSS_AT_1KM_DB
    loss_per_decade_db: Annotated[float, _channel("DB", "More loss at ten times the distance.")] = (
        defaults.LOSS_PER_DECADE_DB
    )
    shadowing_db: Annotated[
        float | None,
        _channel(
            "DB",
            f"The standard deviation of shadowing. Default: {defaults.SHADOWING_DB:g}, "
            f"and {defaults.INDOOR_SHADOWING_DB:g} indoors.",
        ),
    ] = None
    fading: Annotated[
        bool | None,
        _channel(
            None,
            "Whether to apply Rayleigh fading. Default: only outdoors.",
            "--fading/--no-fading",
        ),
    ] = None
    indoor: Annotated[
        bool, _floor(None, "Draw a floor with walls and crowds, in place of the disc.", "--indoor")
    ] = False
    area_per_ap_m2: Annotated[float, _floor("M2", "Sets the size of the floor.")] = (
        defaults.AREA_PER_AP_M2
    )
    room_m: Annotated[float, _floor("M", "The side of a room.")] = defaults.ROOM_M
    wall_loss_db: Annotated[float, _floor("DB", "The loss in each wall.")] = defaults.WALL_LOSS_DB
    crowd_share: Annotated[float, _floor("SHARE", "The share of devices in crowds.")] = (
        defaults.CROWD_SHARE
    )
    frequency_ghz: Annotated[float, _floor("GHZ", "The carrier, for the path loss.")] = (
        defaults.FREQUENCY_GHZ
    )


def generate(
    channel: Channel,
    airtime: AirtimeFlags,
    radio: RadioFlags,
    num_aps: Annotated[int, flag("N", "The number of APs.")] = 5,
    num_devices: Annotated[int, flag("N", "The number of devices.")] = 15,
    seed: Annotated[int, flag("N", "Which draw to make.")] = 0,
    out: Annotated[
        Path | None, flag("FILE", "Save the network, as .json, or as .npz if it is large.")
    ] = None,
) -> None:
    """Draw a random network from the paper's channel model, or an indoor floor."""
    from apportion.formats.atomic import check_writable
    from apportion.views.terminal import network_summary

    if out is not None:
        check_writable(out, NETWORK_EXTENSIONS)
    options = asdict(channel) | radio.network_options(**asdict(airtime))
    with working("Generating") as progress:
        network = apportion.generate(num_aps, num_devices, seed=seed, **options)
        if out is not None:
            progress(f"writing {out}")
            apportion.write_network(network, out)
    show(network_summary(network))
    note(f"Saved the network to {out}." if out else "Not saved; add --out FILE.json to keep it.")
