"""JIT warm-up: compile or load kernels ahead of need, by solving a few small networks."""

from functools import partial

from apportion.model import defaults
from apportion.model.radio_model import RadioModel, WarmUp
from apportion.solving import solve
from apportion.study.generator import generate


def warm_up(model: RadioModel, method: str = defaults.METHOD, objective: str | None = None) -> None:
    """Make ready every kernel that `solve` may need for this method and objective."""
    for step in warm_up_steps(model, method, objective):
        step()


def warm_up_steps(model: RadioModel, method: str, objective: str | None) -> list[partial[None]]:
    """`warm_up` in steps, for a caller that may want to stop between them."""
    cases = model.warm_ups(method, objective or model.objectives[0])
    return [partial(_run, case) for case in cases]


def _run(case: WarmUp) -> None:
    solve(generate(seed=0, **case.network), **case.solve)
