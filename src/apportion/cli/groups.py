"""Groups of flags that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as flags, and gather them for the call.

    A group may hold other groups. Field names must differ across the groups of one command.
    """
    parameters = _parameters(command)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        _call(command, values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameters(target: Any) -> list[inspect.Parameter]:
    hints = get_type_hints(target, include_extras=True)
    flat = []
    for name, parameter in inspect.signature(target).parameters.items():
        if dataclasses.is_dataclass(hints[name]):
            flat += _parameters(hints[name])
        else:
            flat.append(parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name]))
    return flat


def _call(target: Any, values: dict[str, Any]) -> Any:
    hints = get_type_hints(target)
    keywords = {
        name: _call(hints[name], values) if dataclasses.is_dataclass(hints[name]) else values[name]
        for name in inspect.signature(target).parameters
    }
    return target(**keywords)
