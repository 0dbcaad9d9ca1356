"""Fill the kernel cache, so that later processes neither wait for the compiler nor race to it."""

import apportion
from apportion.model import defaults
from apportion.study.warming import warm_up


def compile_kernels() -> None:
    """Compile both engines, the paper's methods and the planning tools."""
    for method in defaults.METHODS:
        warm_up(method)
    warm_up(has_radio=True)
    small = apportion.generate(3, 8, seed=0)
    apportion.schedule(small)
    apportion.explain(small, apportion.solve(small, objective="served"))


if __name__ == "__main__":
    compile_kernels()
