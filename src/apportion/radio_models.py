"""Find the radio models, and say which one a network has.

A model is a folder of this package whose `model.py` sets `MODEL`. No other module names them.
"""

from functools import cache
from importlib import import_module
from pathlib import Path

from apportion.model.network import Network
from apportion.model.radio_model import RadioModel


@cache
def models() -> tuple[RadioModel, ...]:
    """All of them, the lowest priority first."""
    folders = {
        file.parent.name
        for root in import_module("apportion").__path__
        for file in Path(root).glob("*/model.py")
    }
    found = (import_module(f"apportion.{name}.model").MODEL for name in sorted(folders))
    return tuple(sorted(found, key=lambda model: model.priority))


def model_of(network: Network) -> RadioModel:
    """The model that evaluates and solves this network."""
    return next(model for model in reversed(models()) if model.accepts(network))


def all_methods() -> tuple[str, ...]:
    """Those that any model has."""
    return tuple(dict.fromkeys(name for model in models() for name in model.methods))


def all_objectives() -> tuple[str, ...]:
    """Those that any model has."""
    return tuple(dict.fromkeys(name for model in reversed(models()) for name in model.objectives))
