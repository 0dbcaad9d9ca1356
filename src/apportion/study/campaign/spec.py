"""The spec of a campaign: which networks, how many draws of each, and which methods."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from apportion.base import validation
from apportion.base.errors import InputError, RequiredConflict, within
from apportion.formats.toml import read_toml
from apportion.model.network import Network
from apportion.radio_models import model_of, models
from apportion.study.campaign import keys
from apportion.study.campaign.methods import Method, parse_method
from apportion.study.campaign.parameters import PARAMETERS, describe, draw_seed, make_network

FORMAT = 1
MAX_POINTS = 10_000
MAX_DRAWS = 1_000_000_000
_KEYS = ("format", "draws", "seed", "methods", "time_limit", "history", "network", "cases", "sweep")

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Grid:
    """The points of a campaign: each case, with each combination of the swept values."""

    cases: list[dict[str, Any]]
    sweep: dict[str, list[Any]]

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        """The parameters that vary, at each point. The last key of the sweep changes fastest."""
        return [
            case | dict(zip(self.sweep, values, strict=True))
            for case in self.cases
            for values in itertools.product(*self.sweep.values())
        ]

    @property
    def names(self) -> list[str]:
        """The parameters that vary."""
        return [*self.cases[0], *self.sweep]


@dataclass(frozen=True)
class Spec:
    """A checked spec. `network` holds the parameters that all points share."""

    draws: int
    seed: int
    methods: tuple[Method, ...]
    network: dict[str, Any]
    grid: Grid
    history: bool

    def parameters(self, point: int) -> dict[str, Any]:
        """All parameters of the networks at one point."""
        return self.network | self.grid.points[point]

    def document(self) -> dict[str, Any]:
        """The spec as it is stored, with its defaults filled in."""
        return {
            "draws": self.draws,
            "seed": self.seed,
            "methods": [method.document() for method in self.methods],
            "history": self.history,
            "network": self.network,
            "cases": self.grid.cases,
            "sweep": self.grid.sweep,
        }


def load_spec(source: SpecSource, draws: int | None = None) -> Spec:
    """Check a spec, given as a TOML file or a dictionary. `draws` replaces its own count."""
    if not isinstance(source, str | os.PathLike | Mapping):
        raise InputError(f"spec is a {type(source).__name__}; give a TOML file or a dictionary")
    override = {} if draws is None else {"draws": _count("draws", draws, 1, MAX_DRAWS)}
    with within("spec" if isinstance(source, Mapping) else os.fspath(source)):
        given = source if isinstance(source, Mapping) else read_toml(Path(source), "a spec")
        return _parse({**given, **override})


def check_methods(spec: Spec) -> None:
    """Refuse any of our methods that takes no point, for its options or for the networks' sake.

    This tries each one with no time to search. One that only refuses some points runs on the rest.
    """
    for method in spec.methods:
        if isinstance(method.method, str):
            with within(f"method {method.name!r}"):
                _try_out(spec, replace(method, time_limit=0.0))


def check_format(version: object) -> None:
    """Refuse what a later apportion wrote."""
    if _count("format", version, 1) > FORMAT:
        raise InputError(f"format {version} is newer than this apportion reads; upgrade apportion")


def _parse(given: dict[str, Any]) -> Spec:
    check_format(given.get("format", FORMAT))
    _refuse_misplaced(given, PARAMETERS, "under [network] or [sweep]")
    keys.table(given, _KEYS)
    network, grid = _parameters("[network]", given.get("network", {})), _grid(given)
    for key, example in (("draws", "1000"), ("methods", '["auto", "bb"]')):
        if key not in given:
            raise InputError(f"{key} is missing; add {key} = {example}, for one, at the top")
    for name, times in Counter([*network, *grid.names]).items():
        if times > 1:
            raise InputError(f"{name} is set in more than one of [network], cases and [sweep]")
    spec = Spec(
        draws=_count("draws", given["draws"], 1, MAX_DRAWS),
        seed=_count("seed", given.get("seed", 0), 0),
        methods=(),
        network=network,
        grid=grid,
        history=bool(validation.flags("history", given.get("history", False), ())),
    )
    used = {model_of(_sample(spec, point)) for point in range(len(grid.points))}
    first, *others = (model.objectives for model in models() if model in used)
    objectives = [name for name in first if all(name in more for more in others)]
    return replace(spec, methods=_methods(given["methods"], given.get("time_limit"), objectives))


def _count(name: str, value: object, low: int, high: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():  # TOML reads 1e4 as a float.
        value = int(value)
    shown = str(value).lower() if isinstance(value, bool) else value
    return validation.whole_number(name, shown, low=low, high=high)


def _refuse_misplaced(given: Mapping[str, Any], names: tuple[str, ...], home: str) -> None:
    for name in names:
        if name in given:
            raise InputError(f"{name} is in the wrong place; move it {home}")


def _parameters(place: str, value: object) -> dict[str, Any]:
    with within(place):
        _refuse_misplaced(keys.table(value), _KEYS, "to the top, above any [table]")
        parameters: dict[str, Any] = keys.plain(keys.table(value, PARAMETERS))
        return parameters


def _grid(given: Mapping[str, Any]) -> Grid:
    with within("cases"):
        entries = keys.items(given.get("cases", [{}]))
    cases = [_parameters(f"case {n}", case) for n, case in enumerate(entries, 1)]
    for n, case in enumerate(cases, 1):
        if odd := sorted(case.keys() ^ cases[0].keys()):
            raise InputError(f"only one of cases 1 and {n} sets {odd[0]}; set it in every case")
    sweep = _parameters("[sweep]", given.get("sweep", {}))
    size = len(cases)
    for name, values in sweep.items():
        with within(f"[sweep] {name}"):
            size *= len(keys.items(values))
    if size > MAX_POINTS:
        raise InputError(f"the sweep has {size:,} points; split it into parts of {MAX_POINTS:,}")
    for place, values in {"cases": cases, **sweep}.items():
        for n, value in enumerate(values):
            if values.index(value) != n:
                raise InputError(f"{place} lists {value!r} twice; remove one")
    return Grid(cases, sweep)


def _methods(entries: object, time_limit: Any, objectives: Sequence[str]) -> tuple[Method, ...]:
    if time_limit is not None:
        time_limit = validation.number("time_limit", time_limit)
    with within("methods"):
        listed = keys.items(entries)
    methods = []
    for n, entry in enumerate(listed, 1):
        with within(f"method {n}"):
            methods.append(parse_method(entry, time_limit, objectives))
    name, times = Counter(method.name for method in methods).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{times} methods are named {name!r}; give each its own, "
            'as in {name = "quick", method = "auto"}'
        )
    return tuple(methods)


def _try_out(spec: Spec, method: Method) -> None:
    refusal = None
    for point in range(len(spec.grid.points)):
        try:
            with suppress(RequiredConflict):  # That is a matter of the draw.
                method.run(_sample(spec, point), 0)
            return
        except InputError as error:
            refusal = refusal or str(error)
    raise InputError(refusal)


def _sample(spec: Spec, point: int) -> Network:
    """Draw a network, so that a wrong value is refused now. One unlucky layout is no fault."""
    try:
        return make_network(spec.parameters(point), draw_seed(spec.seed, 0))
    except InputError:
        with within(describe(spec.grid.points[point]) or "[network]"):
            return make_network(spec.parameters(point), draw_seed(spec.seed, 1))
