"""Plan overloaded wireless networks: who is served, by which AP, and at what power.

Names load on first use, so that `apportion --help` waits for neither NumPy nor Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from apportion.base.version import __version__ as __version__

if TYPE_CHECKING:
    from apportion.base.errors import InputError as InputError
    from apportion.base.errors import RequiredConflict as RequiredConflict
    from apportion.formats.native import write_network as write_network
    from apportion.formats.plans import read_plan as read_plan
    from apportion.formats.plans import write_plan as write_plan
    from apportion.formats.reader import read_network as read_network
    from apportion.formats.simulators import from_crrm as from_crrm
    from apportion.formats.simulators import from_deepmimo as from_deepmimo
    from apportion.formats.simulators import from_sionna_rt as from_sionna_rt
    from apportion.formats.simulators import from_sionna_sys as from_sionna_sys
    from apportion.model.network import Network as Network
    from apportion.model.plan import Interrupted as Interrupted
    from apportion.model.plan import Plan as Plan
    from apportion.model.radio import Radio as Radio
    from apportion.planning.explain import explain as explain
    from apportion.planning.outage.solving import solve_for_outage as solve_for_outage
    from apportion.planning.schedule.scheduling import schedule as schedule
    from apportion.planning.stress import stress as stress
    from apportion.planning.tradeoff import tradeoff as tradeoff
    from apportion.solving import check as check
    from apportion.solving import solve as solve
    from apportion.study.campaign.results import read_campaign as read_campaign
    from apportion.study.campaign.run import run_campaign as run_campaign
    from apportion.study.generator import generate as generate
    from apportion.verification import verify as verify
    from apportion.views.plots.campaign import plot_campaign as plot_campaign
    from apportion.views.plots.campaign import save_campaign_plots as save_campaign_plots

_HOMES = {
    "InputError": "base.errors",
    "Interrupted": "model.plan",
    "Network": "model.network",
    "Plan": "model.plan",
    "Radio": "model.radio",
    "RequiredConflict": "base.errors",
    "check": "solving",
    "explain": "planning.explain",
    "from_crrm": "formats.simulators",
    "from_deepmimo": "formats.simulators",
    "from_sionna_rt": "formats.simulators",
    "from_sionna_sys": "formats.simulators",
    "generate": "study.generator",
    "plot_campaign": "views.plots.campaign",
    "read_campaign": "study.campaign.results",
    "read_network": "formats.reader",
    "read_plan": "formats.plans",
    "run_campaign": "study.campaign.run",
    "save_campaign_plots": "views.plots.campaign",
    "schedule": "planning.schedule.scheduling",
    "solve": "solving",
    "solve_for_outage": "planning.outage.solving",
    "stress": "planning.stress",
    "tradeoff": "planning.tradeoff",
    "verify": "verification",
    "write_network": "formats.native",
    "write_plan": "formats.plans",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'apportion' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"apportion.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
