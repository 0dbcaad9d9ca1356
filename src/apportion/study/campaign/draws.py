"""What a worker does: draw networks, run each method on them, and make the rows."""

import json
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import cloudpickle

from apportion.base import clock
from apportion.base.errors import InputError
from apportion.base.text import printable
from apportion.base.version import __version__
from apportion.model.network import Network
from apportion.model.plan import Plan
from apportion.study.campaign.environment import Environment, environment
from apportion.study.campaign.methods import Method
from apportion.study.campaign.parameters import draw_seed, make_network

_MAX_ERROR_LENGTH = 500


class Row(NamedTuple):
    """One method on one draw. `point` and `method` are positions in the spec."""

    point: int
    draw: int
    method: int
    seed: int
    num_served: int | None = None
    throughput: float | None = None
    total_power_w: float | None = None
    bound: int | None = None
    status: str = "failed"
    stop_reason: str | None = None
    time_s: float | None = None
    error: str | None = None
    history: str | None = None


@dataclass(frozen=True)
class Block:
    """Some draws at one point. A `suspect` is one row of a block whose worker died."""

    point: int
    parameters: dict[str, Any]
    draws: range
    methods: range
    seed: int
    history: bool
    suspect: bool = False

    def blank_rows(self, draw: int) -> list[Row]:
        """A row for each method on one draw, with no result yet."""
        seed = draw_seed(self.seed, draw)
        return [Row(self.point, draw, method, seed) for method in self.methods]


class Finished(NamedTuple):
    """The rows of a block, the seconds that they took, and where they ran."""

    rows: list[Row]
    seconds: float
    environment: Environment


def run_block(methods: Sequence[Method], block: Block) -> Finished:
    """Run a block. Whatever a draw or a method raises becomes a failed row."""
    started = clock.now()
    rows = [row for draw in block.draws for row in _run_draw(methods, block, draw)]
    return Finished(rows, clock.now() - started, environment())


def pack(methods: Sequence[Method]) -> bytes:
    """The methods, ready to be sent to another process."""
    try:
        return bytes(cloudpickle.dumps(tuple(methods)))
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"a method cannot be sent to the workers ({error}); "
            "open files and locks inside the function, or pass workers=1"
        ) from None


def run_packed(packed: bytes, block: Block | None, version: str) -> Finished:
    """`run_block` in another process. With no block, it only loads the methods."""
    if version != __version__:
        raise InputError(
            f"a worker has apportion {__version__}, not {version}; install one version everywhere"
        )
    methods = _unpack(packed)
    return Finished([], 0.0, environment()) if block is None else run_block(methods, block)


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Sequence[Method]:
    try:
        methods: Sequence[Method] = pickle.loads(packed)
    except Exception as error:  # Importing a user's module can raise anything.
        raise InputError(
            f"a worker cannot load a method ({_message(error)}); install its module on every worker"
        ) from None
    return methods


def _run_draw(methods: Sequence[Method], block: Block, draw: int) -> list[Row]:
    rows = block.blank_rows(draw)
    try:
        network = make_network(block.parameters, rows[0].seed)
    except (InputError, MemoryError) as error:
        return [row._replace(error=_message(error)) for row in rows]
    return [_fill(row, methods[row.method], network, block.history) for row in rows]


def _fill(row: Row, method: Method, network: Network, history: bool) -> Row:
    """The method's seed is the draw's number: the network's own seed would tie it to the gains."""
    started = clock.now()
    try:
        plan = method.run(network, row.draw)
        return row._replace(
            time_s=clock.now() - started,
            num_served=plan.num_served,
            throughput=plan.throughput,
            total_power_w=float(plan.power_w.sum()),
            bound=int(plan.bound),
            status=plan.status,
            stop_reason=str(plan.stop_reason),
            history=_history(plan) if history else None,
        )
    except (Exception, SystemExit) as error:
        return row._replace(error=_message(error))


def _history(plan: Plan) -> str:
    return json.dumps([[int(served), float(throughput)] for served, throughput in plan.history])


def _message(error: BaseException) -> str:
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return printable(text[:_MAX_ERROR_LENGTH])
