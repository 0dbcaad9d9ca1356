"""Fill the kernel cache, so that later processes do not wait for the compiler."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import apportion
from apportion.radio_models import models
from apportion.study.warming import warm_up_steps


def compile_kernels(backward: bool = False) -> None:
    """Compile every method of every model, and the planning tools."""
    steps = [
        step
        for model in models()
        for method in model.methods
        if method != "exact"  # It has the kernels of "auto".
        for objective in model.objectives[:2]
        for step in warm_up_steps(model, method, objective)
    ]
    for step in reversed(steps) if backward else steps:
        step()
    small = apportion.generate(3, 8, seed=0)
    apportion.schedule(small)
    apportion.explain(small, apportion.solve(small, objective="served"))


if __name__ == "__main__":
    # Two processes start from opposite ends, and each loads what the other has compiled.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        other = pool.submit(compile_kernels, backward=True)
        compile_kernels()
        other.result()
