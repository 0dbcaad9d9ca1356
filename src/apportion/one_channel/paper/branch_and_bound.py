"""Algorithm 1, the modified branch and bound, for problem (10).

Level n holds every association of the first n devices that passes (13) and (14). The search ends
at the first device that fits nowhere, and answers with the last level's node of least power. A
level that would pass the limit on nodes or memory keeps only its nodes of least power.
"""

from dataclasses import dataclass, field

import numpy as np

from apportion.base.arrays import Bools, Floats, Ints
from apportion.compiled.jit import kernel
from apportion.model.allocation import Allocation
from apportion.model.network import Network
from apportion.model.outcome import Outcome
from apportion.one_channel.equations.limits import per_ap_limit
from apportion.one_channel.paper import tree
from apportion.one_channel.paper.channel import Channel
from apportion.one_channel.paper.least_power import serving_powers
from apportion.one_channel.paper.options import TreeOptions
from apportion.one_channel.paper.run import Run
from apportion.one_channel.paper.tree import Levels, branch, power_with


@dataclass
class _Tree:
    """What is kept of the levels. A choice is `parent * num_aps + ap`."""

    choices: list[tuple[Ints, int]] = field(default_factory=list)  # With the best one's place.
    nodes: int = 0
    nodes_tested: int = 0
    nodes_cut: int = 0
    limit_hit: str | None = None
    blocked: bool = False

    def best_path(self, num_aps: int) -> list[int]:
        """The AP of each level's device, in the deepest node of least power."""
        path = []
        place = self.choices[-1][1] if self.choices else 0
        for choices, _ in reversed(self.choices):
            place, k = divmod(int(choices[place]), num_aps)
            path.append(k)
        return path[::-1]


def branch_and_bound(
    network: Network, channel: Channel, order: Ints, options: TreeOptions, run: Run
) -> Outcome:
    """Serve the longest run of `order`, from its start, that fits together."""
    order = order[network.demand[order] > 0]
    bound = per_ap_limit(network)
    most_levels = bound - (network.num_devices - len(order))
    for scale in (tree.LENIENT, tree.STRICT):
        grown = _Tree()
        with run:
            _grow(grown, tree.levels_of(channel, order, scale), most_levels, options, run)
        if scale == tree.LENIENT and grown.blocked and not grown.limit_hit:
            bound = min(bound, network.num_devices - 1)  # Problem (8) is proven infeasible.
        path = grown.best_path(network.num_aps)
        ap = np.full(network.num_devices, -1)
        ap[order[: len(path)]] = path
        if (power_w := serving_powers(network, channel, ap)) is not None:
            break
    else:
        ap, power_w = np.full(network.num_devices, -1), np.zeros(network.num_devices)
    reason = run.stop_reason if run.cut_short else grown.limit_hit or "completed"
    details = {name: getattr(grown, name) for name in ("nodes", "nodes_tested", "nodes_cut")}
    return Outcome(Allocation(ap, power_w), bound=bound, stop_reason=reason, details=details)


def _grow(grown: _Tree, levels: Levels, most_levels: int, options: TreeOptions, run: Run) -> None:
    """Lines 3 to 15."""
    num_levels, num_aps = levels.gain.shape
    nodes = np.zeros((1, num_aps + 1, num_aps))  # The root holds no device.
    for level in range(num_levels):
        run.clock.report(f"level {level + 1:,}, {grown.nodes:,} nodes")
        power_w = _test_level(levels, nodes, level, run)
        if run.cut_short:
            return
        grown.nodes_tested += len(power_w)
        choices = np.flatnonzero(power_w < np.inf)
        if not len(choices):
            grown.blocked = True
            return
        width, limit = _widest(grown, num_aps, most_levels, options)
        if len(choices) > width:
            grown.nodes_cut += len(choices) - width
            grown.limit_hit = limit
            if not width:
                return
            choices = _least(choices, power_w[choices], width)
        grown.choices.append((choices, int(power_w[choices].argmin())))
        grown.nodes += len(choices)
        if level + 1 < num_levels:
            nodes = _next_level(levels, nodes, level, choices, run)


def _widest(grown: _Tree, num_aps: int, most_levels: int, options: TreeOptions) -> tuple[int, str]:
    """The most nodes that the next level may keep, and the limit that says so."""
    levels_left = max(1, most_levels - len(grown.choices))
    by_nodes = -((grown.nodes - options.max_nodes) // levels_left)
    # Two levels of matrices, the tests of one level and their sorting, and a choice on each level.
    node_bytes = 8 * (2 * (num_aps + 1) * num_aps + 5 * num_aps + most_levels)
    by_memory = int(options.max_memory_mb * 1e6 / node_bytes)
    return min((by_nodes, "node-limit"), (by_memory, "memory-limit"))


def _least(choices: Ints, power_w: Floats, count: int) -> Ints:
    """The `count` choices of least power, in their order; of equals, the first."""
    edge_w = np.partition(power_w, count - 1)[count - 1]
    keep: Bools = power_w < edge_w
    keep[np.flatnonzero(power_w == edge_w)[: count - np.count_nonzero(keep)]] = True
    return choices[keep]


def _test_level(levels: Levels, nodes: Floats, level: int, run: Run) -> Floats:
    """Lines 5 to 14: the least power of each choice, infinite where it is pruned."""
    num_aps = len(levels.max_power_w)
    power_w = np.empty((len(nodes), num_aps))
    for part in run.bursts(len(nodes), 3 * num_aps**2):
        _test(levels, nodes[part], level, power_w[part])
    return power_w.ravel()


def _next_level(levels: Levels, nodes: Floats, level: int, choices: Ints, run: Run) -> Floats:
    children = np.empty((len(choices), *nodes.shape[1:]))
    for part in run.bursts(len(choices), 3 * nodes[0].size):
        _branch_all(levels, nodes, level, choices[part], children[part])
    return children


@kernel
def _test(levels: Levels, nodes: Floats, level: int, power_w: Floats) -> None:
    for i in range(len(nodes)):
        for k in range(len(levels.max_power_w)):
            power_w[i, k] = power_with(levels, nodes[i], level, k)


@kernel
def _branch_all(levels: Levels, nodes: Floats, level: int, choices: Ints, children: Floats) -> None:
    num_aps = len(levels.max_power_w)
    for i in range(len(choices)):
        branch(levels, nodes[choices[i] // num_aps], level, choices[i] % num_aps, children[i])
