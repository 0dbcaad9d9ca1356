"""List all that a user's program can rely on, one fact to a line.

`python -m tests.surface` adds what is new to `surface.txt`. It never removes a line.
"""

import dataclasses
import inspect
import json
import tempfile
from contextlib import chdir
from pathlib import Path

import typer

import apportion
from apportion.cli.main import _app
from apportion.controller.app import create_app
from apportion.formats.options import OPTION_NAMES
from apportion.model import defaults
from apportion.model.presets import PRESETS
from apportion.study.campaign import parameters, spec
from tests.controller.servers import LOCAL
from tests.support import run_cli

RELEASED = Path(__file__).with_name("surface.txt")

_JSON_COMMANDS = (
    "solve full.json",
    "solve full.json --radio lte",
    "check full.json",
    "check roomy.json",
    "verify full.json plan.json",
    "compare full.json --method auto --method bb",
    "tradeoff full.json",
    "schedule full.json",
    "explain full.json",
    "stress full.json --shadowing-db 3 --draws 10",
)


def surface():
    """Run it in an empty folder."""
    return {*_python(), *_flags(), *_json_keys(), *_routes(), *_campaigns()}


def _example():
    return apportion.generate(2, 9, seed=0, weight=range(1, 10))


def _python():
    for name in apportion.__all__:
        value = getattr(apportion, name)
        yield f"python {name}"
        if isinstance(value, type):
            yield from (f"python {name} is a {base.__name__}" for base in value.__mro__[1:-1])
        if not isinstance(value, type) or "__init__" in vars(value):
            yield from _parameters(name, value)
    network = _example()
    plan = apportion.solve(network)
    for result in (
        network,
        plan,
        apportion.Radio(),
        apportion.check(network),
        apportion.verify(network, plan),
        apportion.explain(network, plan)[0],
        apportion.schedule(network),
        apportion.stress(network, plan, shadowing_db=1, draws=1),
        apportion.RequiredConflict(""),
        apportion.Interrupted(plan),
    ):
        yield from _attributes(result)
    yield from (f"reading option {name}" for name in OPTION_NAMES)
    yield from (f"method {name}" for name in defaults.ALL_METHODS)
    yield from (f"objective {name}" for name in defaults.RADIO_OBJECTIVES)
    for name, preset in PRESETS.items():
        yield from (f"preset {name}", *(f"preset {name}({option})" for option in preset.options))


def _parameters(name, function):
    """A position counts too. A keyword with no default may gain one, but not the reverse."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"python {name}({parameter.name})"
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
            yield f"python {name}({parameter.name}) at {place}"
        if parameter.default is not parameter.empty:
            yield f"python {name}({parameter.name}) is optional"


def _attributes(result):
    fields = dataclasses.fields(result) if dataclasses.is_dataclass(result) else ()
    names = {*dir(result), *(field.name for field in fields)} - set(dir(Exception))
    return (f"python {type(result).__name__}.{name}" for name in names if name[0] != "_")


def _flags():
    for name, command in typer.main.get_command(_app([])).commands.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"command {name} {flag}"


def _json_keys():
    network = _example()
    apportion.write_network(network, "full.json")
    apportion.write_network(network.replace(demand=0.01), "roomy.json")
    apportion.write_plan(apportion.solve(network), "plan.json")
    for command in _JSON_COMMANDS:
        document = json.loads(run_cli(*command.split(), "--json").out)
        yield from _key_paths(f"json {command.split()[0]} ", document)


def _key_paths(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _key_paths(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(f"{path}.{key}", item)


def _routes():
    description = create_app(None, LOCAL).openapi()
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            yield f"route {method.upper()} {path}"
            for parameter in operation.get("parameters", ()):
                yield f"route {method.upper()} {path} takes {parameter['name']}"
    for name, schema in description["components"]["schemas"].items():
        yield from (f"body {name}.{field}" for field in schema.get("properties", ()))


def _campaigns():
    yield from (f"campaign key {name}" for name in spec._KEYS)
    yield from (f"campaign parameter {name}" for name in parameters.PARAMETERS)
    tiny = {"draws": 2, "methods": ["auto"], "network": {"num_aps": 1, "num_devices": 2}}
    campaign = apportion.run_campaign(tiny, "campaign", workers=1)
    yield from _attributes(campaign)
    yield from (f"campaign row {name}" for name in campaign.rows.column_names)
    yield from (f"campaign summary {name}" for name in campaign.summary.column_names)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        lines = surface() | set(RELEASED.read_text().splitlines())
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)))
