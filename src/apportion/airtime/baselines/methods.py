"""The three baselines by name, and what each can honour."""

import numpy as np

from apportion.airtime.baselines import association, tuning
from apportion.airtime.equations import settings
from apportion.airtime.equations.channels import channels_of
from apportion.airtime.equations.levels import radio_of
from apportion.base import validation
from apportion.base.errors import InputError
from apportion.model import defaults
from apportion.model.allocation import Allocation, TimeSharing
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.request import Request


def run(network: Network, request: Request) -> Outcome:
    """Run `request.method`. Raises `InputError` if it cannot honour the request or the network."""
    if cause := _unsupported(network, request):
        raise InputError(f"method {request.method!r} {cause}; leave that out, or use method 'auto'")
    request.accept_options(("admission",))
    admits = validation.flags("admission", request.options.get("admission", True), ())
    if not network.gain.size:
        return Outcome(settings.idle_allocation(network))
    rng = np.random.default_rng(request.seed)
    if request.method == "openwifi-rrm":
        channel = tuning.least_used_channels(network, rng)
        power_w = tuning.neighbourly_power_w(network)
    else:
        channel, power_w = tuning.greedy_channels(network, rng), settings.full_power_w(network)
    labels = channels_of(network).label[channel]
    sharing = TimeSharing(np.zeros(network.num_devices), labels, power_w)
    if request.method == "load-aware":
        ap = association.steered(network, sharing)
    else:
        ap = association.strongest_aps(network, power_w)[0]
    share_out = association.cheapest_first if admits else association.everyone_admitted
    airtime = share_out(network, ap, sharing)
    ap = np.where(airtime > 0, ap, -1) if admits else ap
    return Outcome(Allocation.time_shared(ap, sharing._replace(airtime=airtime)))


def _unsupported(network: Network, request: Request) -> str | None:
    if request.objective not in (defaults.RADIO_OBJECTIVES[0], "served"):
        return f"gives out no spare airtime, and cannot honour objective {request.objective!r}"
    if request.method == "load-aware" and not radio_of(network).steering:
        return "moves devices, and cannot honour a radio without steering"
    if network.max_changes is not None:
        return "sets every AP anew, and cannot honour max_changes"
    return request.unheeded_by_baselines(network)
