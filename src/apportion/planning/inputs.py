"""What the planning tools share: checks on their arguments, and their time limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from apportion.base import validation
from apportion.base.clock import Clock
from apportion.base.errors import InputError
from apportion.model.network import Network, check_network
from apportion.model.plan import Interrupted, Plan
from apportion.model.request import Request
from apportion.radio_models import model_of
from apportion.solving import solve
from apportion.verification import verify


def check_offered(network: Network, tool: str) -> None:
    """Refuse anything but a network whose radio model offers this tool."""
    check_network(network)
    model_of(network).require(tool)


def check_plan(network: Network, plan: Plan) -> None:
    """Refuse a plan that is not valid for this network: nothing said about it would be true."""
    check_network(network)
    if not isinstance(plan, Plan):
        raise InputError(
            f"plan is of type {type(plan).__name__}; make one with solve(...) or read_plan(path)"
        )
    if problems := verify(network, plan).problems:
        raise InputError(
            f"the plan does not fit the network: {problems[0]}; "
            "use the network and the settings that the plan was made with, or solve again"
        )


def checked_shadowing_db(network: Network, shadowing_db: float | None) -> float:
    """The stated shadowing, or 0. Refuses to go on where nothing says how the channel varies."""
    if shadowing_db is not None:
        return validation.number("shadowing_db", shadowing_db, high=40)
    if not network.csi_error:
        raise InputError(
            "nothing says how the channel varies; give shadowing_db (--shadowing-db 4), "
            "or the network's csi_error (--csi-error 0.05)"
        )
    return 0.0


def solve_part(network: Network, request: Request, parts: int, **keywords: Any) -> Plan:
    """The next of `parts` solves that remain. Unless told otherwise, it only serves the most."""
    given: Any = {"objective": "served", "seed": request.seed, "options": request.options}
    return solve(network, time_limit=time_share(request.clock, parts), **given | keywords)


def time_share(clock: Clock, parts: int) -> float | None:
    """The `time_limit` for the next of `parts` solves that remain."""
    return None if clock.time_limit == float("inf") else clock.remaining / parts


@contextmanager
def whole_or_nothing() -> Iterator[None]:
    """Let Ctrl-C through without a plan: that of an inner solve does not answer the question."""
    try:
        yield
    except Interrupted:
        raise KeyboardInterrupt from None
