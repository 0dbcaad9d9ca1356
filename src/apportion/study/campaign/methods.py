"""The methods of a campaign: ours by name, or a user's own function."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import CodeType
from typing import Any

from apportion.base import validation
from apportion.base.errors import InputError, within
from apportion.evaluation import make_plan
from apportion.model import defaults
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.model.plan import Plan
from apportion.radio_models import all_methods
from apportion.solving import solve
from apportion.study.campaign import keys
from apportion.verification import verify

_KEYS = ("method", "name", "objective", "time_limit", "options")


@dataclass(frozen=True)
class Method:
    """One method with its settings. `name` labels its rows."""

    name: str
    method: str | Callable[..., Any]
    objective: str
    time_limit: float | None
    options: Mapping[str, Any]

    def run(self, network: Network, seed: int) -> Plan:
        """Plan one network on one thread."""
        if not isinstance(self.method, str):
            offered = {"seed": seed, "time_limit": self.time_limit}
            answer = self.method(network, **_keywords(self.method, offered, self.options))
            return self._evaluate(network, answer)
        one_thread = {"threads": 1} if self.method in defaults.ENGINE_METHODS else {}
        return solve(
            network,
            method=self.method,
            objective=self.objective,
            time_limit=self.time_limit,
            seed=seed,
            options=one_thread | dict(self.options),
        )

    def document(self) -> dict[str, Any]:
        """What is stored of this method. A function stands as a fingerprint of its code."""
        stored = dict(vars(self))
        if isinstance(self.method, str):
            return stored
        digest = hashlib.sha256(_code_text(self.method).encode()).hexdigest()
        return stored | {"method": f"function {digest[:16]}"}

    def _evaluate(self, network: Network, answer: object) -> Plan:
        """Trust only the APs and powers, and refuse a `Plan` that claims more than they give."""
        if isinstance(answer, Plan):
            _require_valid(network, answer)
            outcome = Outcome.of(answer)
        elif isinstance(answer, tuple | list) and len(answer) == 2:
            outcome = Outcome(Allocation(*answer))
        else:
            raise InputError(
                f"{self.name} returned a {type(answer).__name__}; return (ap, power_w) or a Plan"
            )
        plan = make_plan(network, outcome, self.name, self.objective)
        _require_valid(network, plan)
        return plan


def parse_method(entry: object, time_limit: float | None, objectives: Sequence[str]) -> Method:
    """A method from its entry in a spec: a name, a function, or a table that holds either."""
    given = keys.table(entry, _KEYS) if isinstance(entry, Mapping) else {"method": entry}
    if "method" not in given:
        raise InputError('the table names no method; add method = "auto", for one')
    what = given["method"]
    if not callable(what):
        what = validation.choice("method", what, all_methods())
    name = given.get("name", what if isinstance(what, str) else _function_name(what))
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f"name is {name!r}; give a few printable characters")
    with within("options"):
        options = keys.plain(keys.table(given.get("options", {})))
    objective = validation.choice("objective", given.get("objective", objectives[0]), objectives)
    if callable(what):
        _check_call(what, options)
    if (limit := given.get("time_limit", time_limit)) is not None:
        limit = validation.number("time_limit", limit)
    return Method(name, what, objective, limit, options)


def _require_valid(network: Network, plan: Plan) -> None:
    if problems := verify(network, plan).problems:
        raise InputError(f"the plan is invalid: {problems[0]}")


def _function_name(function: Callable[..., Any]) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__name__", type(function).__name__)


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except ValueError:  # Compiled functions may have none.
        return None


def _keywords(
    function: Callable[..., Any], offered: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, Any]:
    """The options, and those of the offered values that the function asks for by name."""
    signature = _signature(function)
    asked = signature.parameters if signature else ()
    return {name: value for name, value in offered.items() if name in asked} | dict(options)


def _check_call(function: Callable[..., Any], options: Mapping[str, Any]) -> None:
    if signature := _signature(function):
        try:
            signature.bind(None, **_keywords(function, {"seed": 0, "time_limit": None}, options))
        except TypeError as error:
            raise InputError(
                f"the function cannot be called with a network and its options: {error}"
            ) from None


def _code_text(value: object, depth: int = 8) -> str:
    """Text that changes with a function's own code and the plain values bound to it."""
    parts: list[object]
    if value is None or isinstance(value, str | bytes | int | float):
        return repr(value)
    if depth == 0:
        return ""
    if isinstance(value, tuple):
        parts = list(value)
    elif isinstance(value, frozenset):
        parts = sorted(map(repr, value))  # type: ignore[assignment]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_consts, value.co_names]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, *value.keywords.items()]
    elif inspect.ismethod(value):
        parts = [value.__func__]
    elif inspect.isfunction(value):
        parts = [value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).items()]
        parts += inspect.getclosurevars(value).nonlocals.items()
    elif callable(value):
        parts = [getattr(value, "__wrapped__", type(value).__call__)]
    else:
        return type(value).__name__
    return f"({','.join(_code_text(part, depth - 1) for part in parts)})"
