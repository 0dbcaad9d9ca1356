"""The flags that say how to search."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar

from apportion.base.errors import InputError
from apportion.cli.help import flag
from apportion.model import defaults

_search = partial(flag, panel="Search")

TimeLimit = Annotated[
    float | None, _search("SECONDS", "Stop the search after this long. Compiling does not count.")
]
Seed = Annotated[int, _search("N", "The same seed gives the same result.")]
Options = Annotated[
    list[str] | None,
    _search("NAME=VALUE", "A setting of the method, such as effort=4 or threads=1. Repeats."),
]


def _one_of(names: Sequence[str], more: str = "") -> Any:
    return _search("NAME", f"One of {', '.join(names)}.{more}")


@dataclass(frozen=True)
class Search:
    """How to search: the keywords of `solve`."""

    methods: ClassVar[Sequence[str]] = ()  # Unless it names some, those of any model.
    method: Annotated[str, _one_of(defaults.ALL_METHODS)] = defaults.METHOD
    objective: Annotated[
        str | None,
        _one_of(defaults.RADIO_OBJECTIVES, " Default: the first with a radio, else the second."),
    ] = None
    time_limit: TimeLimit = None
    seed: Seed = 0
    option: Options = None

    def keywords(self) -> dict[str, Any]:
        """The keywords for `solve`. Call it before reading a file, to refuse a slip at once."""
        from apportion.base import validation
        from apportion.radio_models import all_methods, all_objectives

        if self.time_limit is not None:
            validation.number("--time-limit", self.time_limit)
        if self.objective is not None:
            validation.choice("--objective", self.objective, all_objectives())
        return {
            "method": validation.choice("--method", self.method, self.methods or all_methods()),
            "objective": self.objective,
            "time_limit": self.time_limit,
            "seed": validation.whole_number("--seed", self.seed),
            "options": dict(map(_setting, self.option or ())),
        }


@dataclass(frozen=True)
class EngineSearch(Search):
    """`Search`, for a command that takes only the engine's methods."""

    method: Annotated[str, _one_of(defaults.ENGINE_METHODS)] = defaults.METHOD
    methods: ClassVar[Sequence[str]] = defaults.ENGINE_METHODS


def _setting(text: str) -> tuple[str, object]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not name or not value:
        raise InputError(f"--option is {text!r}; write NAME=VALUE, such as effort=4")
    return name.replace("-", "_"), _value(value)


def _value(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
