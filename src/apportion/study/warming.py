"""JIT warm-up: compile or load kernels ahead of need, by solving a few small networks."""

from functools import partial

from apportion.model.plan import Plan
from apportion.model.radio_model import RadioModel, WarmUp
from apportion.solving import solve
from apportion.study.generator import generate


def warm_up_steps(model: RadioModel, method: str, objective: str) -> list[partial[Plan]]:
    """Calls that together make ready every kernel that this method and objective may need."""
    return [partial(_run, case) for case in model.warm_ups(method, objective)]


def _run(case: WarmUp) -> Plan:
    return solve(generate(seed=0, **case.network), **case.solve)
