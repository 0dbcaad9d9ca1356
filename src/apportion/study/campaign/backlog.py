"""The work that is left, cut into blocks that take about half a second each."""

from collections import deque
from dataclasses import dataclass, replace

from apportion.study.campaign.draws import Block
from apportion.study.campaign.spec import Spec

_BLOCK_SECONDS = 0.5
_MOST_DRAWS = 2_000
_GROWTH = 4  # The first draws may happen to be quick ones, so blocks grow by steps.


@dataclass
class _Point:
    """The draws not yet handed out, the rows not yet back, and the cost of those that are."""

    index: int
    gaps: deque[range]
    rows_left: int
    rows_timed: int = 0
    seconds: float = 0.0


class Backlog:
    """Hands out blocks from each point in turn, so that the cost of all of them is known early."""

    def __init__(self, spec: Spec, missing: list[list[range]]) -> None:
        self._spec = spec
        self._points = [
            _Point(index, deque(gaps), sum(map(len, gaps)) * len(spec.methods))
            for index, gaps in enumerate(missing)
        ]
        self._rotation = deque(point for point in self._points if point.gaps)
        self._suspects: deque[Block] = deque()
        self.rows_left = sum(point.rows_left for point in self._points)

    def take(self) -> Block | None:
        """The next block, or None if all are handed out."""
        if self._suspects:
            return self._suspects.popleft()
        if not self._rotation:
            return None
        point, spec = self._rotation.popleft(), self._spec
        gap, size = point.gaps.popleft(), self._block_size(point)
        if gap[size:]:
            point.gaps.appendleft(gap[size:])
        if point.gaps:
            self._rotation.append(point)
        methods = range(len(spec.methods))
        parameters = spec.parameters(point.index)
        return Block(point.index, parameters, gap[:size], methods, spec.seed, spec.history)

    def retry(self, block: Block) -> None:
        """Queue each row of a block alone, to find the one that killed its worker, if any did."""
        self._suspects.extend(
            replace(block, draws=range(draw, draw + 1), methods=range(n, n + 1), suspect=True)
            for draw in block.draws
            for n in block.methods
        )

    def finish(self, block: Block, seconds: float) -> None:
        """Count a block as done."""
        point, rows = self._points[block.point], len(block.draws) * len(block.methods)
        self.rows_left -= rows
        point.rows_left -= rows
        point.rows_timed += rows
        point.seconds += seconds

    def work_seconds(self) -> tuple[float, float]:
        """The workers' seconds spent, and those still needed at each point's own cost."""
        costs = {p.index: p.seconds / p.rows_timed for p in self._points if p.rows_timed}
        usual = sum(costs.values()) / max(1, len(costs))
        left = sum(p.rows_left * costs.get(p.index, usual) for p in self._points)
        return sum(p.seconds for p in self._points), left

    def _block_size(self, point: _Point) -> int:
        if not point.seconds:
            return 1
        timed = point.rows_timed / len(self._spec.methods)
        size = min(timed * _BLOCK_SECONDS / point.seconds, timed * _GROWTH, _MOST_DRAWS)
        return max(1, int(size))
