"""A kernel that the warm-up misses stalls the controller."""

import subprocess
import sys

# A new process, where no other test has called a kernel.
_LIST_COLD_KERNELS = """
import importlib, pkgutil
from apportion import airtime, ratios
from apportion.one_channel import engine, paper
from apportion.radio_models import models
from apportion.study.warming import warm_up_steps

for model in models():
    for method in model.methods:
        for step in warm_up_steps(model, method, "served-then-throughput"):
            step()
for package in (engine, paper, airtime, ratios):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        for name, value in vars(importlib.import_module(module.name)).items():
            if hasattr(value, "py_func"):
                print("warm" if value.signatures else f"{module.name}.{name}")
"""


def test_the_warm_up_reaches_every_kernel():
    states = subprocess.check_output([sys.executable, "-c", _LIST_COLD_KERNELS], text=True)
    assert set(states.split()) == {"warm"}
