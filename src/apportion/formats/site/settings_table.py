"""A plan as a table of AP settings, which `--ap-table` reads as the next day's."""

from apportion.base import units
from apportion.base.arrays import Floats
from apportion.base.errors import InputError
from apportion.formats import choices
from apportion.formats.atomic import PathLike, check_writable, csv_writer
from apportion.formats.cells import spreadsheet_text
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.radio_models import model_of


def check_has_settings(network: Network) -> None:
    """Refuse a network whose plans set no channels."""
    if "channels" not in (model := model_of(network)).offers:
        raise InputError(
            f"there is no table of AP settings {model.where}; add --radio, or use --out"
        )


def write_settings(
    network: Network, plan: Plan, path: PathLike, survey_power_w: Floats | None
) -> None:
    """The survey's powers go with it, since that survey was not taken at the new ones."""
    target = check_writable(path, choices.SETTINGS_EXTENSIONS)
    use = model_of(network).air_use(network, plan)
    assert use is not None
    assert plan.ap_channel is not None
    columns: dict[str, list[object]] = {
        "ap": [spreadsheet_text(name) for name in network.ap_names],
        "channel": plan.ap_channel.tolist(),
        "power_dbm": [_dbm(power_w) for power_w in plan.ap_power_w],
    }
    if plan.current_channel and plan.current_power_w:
        columns["changed"] = ["yes" if changed else "no" for changed in use.changed]
        columns["was_channel"] = list(plan.current_channel)
        columns["was_power_dbm"] = [_dbm(power_w) for power_w in plan.current_power_w]
    columns["busy_percent"] = [round(100 * busy) for busy in use.busy]
    columns["max_power_dbm"] = [_dbm(power_w, "-inf") for power_w in network.max_power_w]
    if survey_power_w is not None:
        columns["survey_power_dbm"] = [_dbm(power_w) for power_w in survey_power_w]
    with csv_writer(target, columns) as writer:
        writer.writerows(zip(*columns.values(), strict=True))


def _dbm(power_w: float | None, silent: str = "off") -> str:
    if power_w is None:
        return ""
    return f"{round(float(units.w_to_dbm(power_w)), 11) + 0.0:.15g}" if power_w else silent
