"""Fill the kernel cache, so that later processes neither wait for the compiler nor race to it."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import apportion
from apportion.compiled.strongest import strongest_aps
from apportion.model import defaults
from apportion.study.warming import warm_up


def compile_kernels() -> None:
    """Compile both engines, the paper's methods and the planning tools."""
    _compile_one_channel()
    warm_up(has_radio=True)


def _compile_one_channel() -> None:
    for method in defaults.METHODS:
        warm_up(method)
    small = apportion.generate(3, 8, seed=0)
    apportion.schedule(small)
    apportion.explain(small, apportion.solve(small, objective="served"))


def _solve_quietly(network: apportion.Network) -> None:
    apportion.solve(network)


def _compile_side_by_side() -> None:
    """The kernels that both engines use are left to this process, so that none is raced for."""
    network = apportion.generate(3, 12, seed=0, demand=1.0, radio="lte", bandwidth_hz=180e3)
    strongest_aps(network.gain, network.max_power_w, 1)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        radio = pool.submit(_solve_quietly, network)
        _compile_one_channel()
        radio.result()
    warm_up(has_radio=True)


if __name__ == "__main__":
    _compile_side_by_side()
