"""The paper's six methods by name, and what each can honour."""

import numpy as np

from apportion.base.errors import InputError
from apportion.model import defaults
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.request import Request
from apportion.one_channel.paper import baselines, options
from apportion.one_channel.paper.alternation import alternate
from apportion.one_channel.paper.branch_and_bound import branch_and_bound
from apportion.one_channel.paper.brute_force import brute_force
from apportion.one_channel.paper.channel import channel_of
from apportion.one_channel.paper.run import Run


def run(network: Network, request: Request) -> Outcome:
    """Run `request.method`. Raises `InputError` if it cannot honour the request or the network."""
    if cause := _unsupported(network, request):
        raise InputError(f"method {request.method!r} {cause}; leave that out, or use method 'auto'")
    channel, this_run = channel_of(network), Run(request.clock)
    if request.method == "brute-force":
        return brute_force(network, channel, options.BruteForceOptions.of(request), this_run)
    if request.method == "bb":
        limits = options.TreeOptions.of(request)
        order = options.device_order(network, limits.order, request.seed)
        return branch_and_bound(network, channel, order, limits, this_run)
    power, association = request.method.split("+")
    settings = (options.PowerOptions if power == "dif-pa" else options.RoundOptions).of(request)
    play_game = association == "cg-apa"
    first_aps = baselines.strongest_aps if play_game else baselines.nearest_aps
    first_ap = first_aps(network, channel.usable)
    return alternate(network, channel, first_ap, play_game, settings, this_run)


def _unsupported(network: Network, request: Request) -> str | None:
    counts_only = request.method in ("bb", "brute-force")
    if request.objective not in (defaults.OBJECTIVE, "served" if counts_only else None):
        problem = "(10)" if counts_only else "(12)"
        return f"solves problem {problem}, and cannot honour objective {request.objective!r}"
    if cause := request.unheeded_by_baselines(network, request.method == "brute-force"):
        return cause
    if request.method.startswith("dif-pa") and np.isfinite(network.max_rate).any():
        return "approximates a rate with no top, and cannot honour max_rate"
    return None
