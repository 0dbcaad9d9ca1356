"""Put the report's template, style, scripts and data into one page."""

import base64
import hashlib
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from apportion.base.clock import Progress
from apportion.base.text import printable
from apportion.base.version import __version__
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.planning.explain import explain
from apportion.radio_models import model_of
from apportion.views.facts import OUTAGE_CAVEAT
from apportion.views.report import content

_SCRIPTS = ("common.js", "tables.js", "charts.js", "air.js", "main.js")


def render_report(
    network: Network, plan: Plan, *, title: str = "Plan report", progress: Progress | None = None
) -> str:
    """One self-contained HTML page on a plan, with the reason for each device that it leaves out.

    Raises:
        InputError: the plan is not valid for this network.
    """
    explanations = explain(network, plan, progress=progress)
    style, script = _asset("report.css"), "\n".join(map(_asset, _SCRIPTS))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("report.html")).render(
        title=printable(title),
        version=__version__,
        subtitle=content.subtitle(network, plan),
        headlines=content.headlines(network, plan),
        caveat=OUTAGE_CAVEAT if "outage" in plan.details else "",
        has_map=network.device_positions_m is not None or network.ap_positions_m is not None,
        guessed_places=network.ap_positions_m is None
        and model_of(network).ap_positions_m(network) is not None,
        data=content.page_data(network, plan, explanations),
        style=style,
        script=script,
        style_hash=_digest(style),
        script_hash=_digest(script),
    )


def _asset(name: str) -> str:
    return files("apportion.views.report").joinpath(name).read_text("utf-8")


def _digest(text: str) -> str:
    """The hash by which the page's security policy admits this text, and nothing else."""
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
