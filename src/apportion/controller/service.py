"""The controller: one task stores changes, another re-plans, and requests wait on them."""

import asyncio
import logging
import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from apportion.base.text import printable
from apportion.controller.connections import CROWDED
from apportion.controller.ledger import Ledger
from apportion.controller.messages import Batch, Refusal
from apportion.controller.metrics import Metrics
from apportion.controller.planner import Planner
from apportion.controller.publication import Publication, resume
from apportion.controller.site import typical
from apportion.radio_models import model_of
from apportion.study.warming import warm_up_steps

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class Controller:
    """Takes changes and publishes plans. Its methods belong to the event loop.

    Slow work runs on threads. Changes that arrive during a write share the next write, and those
    that arrive during a solve share the next solve.
    """

    def __init__(self, ledger: Ledger, planner: Planner) -> None:
        self.ledger, self.metrics = ledger, Metrics()
        self._planner, usual = planner, typical(ledger.radio)
        self._objective, self._model = planner.objective_for(usual), model_of(usual)
        self.published, self._last_plan = resume(ledger, self._objective)
        self._pending: list[tuple[Batch, asyncio.Future[int | Refusal]]] = []
        self._has_pending, self._has_changed, self._plan_ended = (asyncio.Event() for _ in range(3))
        self._planned_churn = self._reviewed_churn = 0.0
        self._closing = False
        self.is_crowded: Callable[[], bool] = lambda: False
        self._planning_problem: str | None = None
        self._stuck = False
        self._solver, self._reporter = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._jobs: dict[ThreadPoolExecutor, Future[Any]] = {}

    async def run(self) -> None:
        """Store and plan until cancelled. It raises if memory may no longer match the disk."""
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._keep_storing())
            tasks.create_task(self._keep_planning())

    def close(self) -> None:
        """Send away all who wait for a plan."""
        self._closing = True
        self._wake()

    @property
    def busy(self) -> bool:
        """Whether a thread is still solving or drawing."""
        return not all(job.done() for job in self._jobs.values())

    @property
    def problems(self) -> list[str]:
        """What is wrong at present."""
        return [text for text in (self.ledger.problem, self._planning_problem) if text]

    async def change(self, batch: Batch) -> int:
        """Apply a batch, and return its revision once it is on the disk. Raises `Refusal`."""
        answer: asyncio.Future[int | Refusal] = asyncio.get_running_loop().create_future()
        self._pending.append((batch, answer))
        self._has_pending.set()
        result = await answer
        if isinstance(result, Refusal):
            raise result
        return result

    async def plan(self, after: int | None = None, wait_s: float = 0) -> Publication:
        """A plan that covers every change acknowledged so far.

        With `after`, first wait up to `wait_s` for a revision newer than that. A revision that has
        not been reached comes from another state file, and is not waited for.
        """
        needed = self.ledger.revision
        if after == needed and wait_s:
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    return await self._covering(after + 1)
        return await self._covering(needed)

    async def report(self) -> str:
        """The HTML report of the current plan."""
        publication = await self.plan()
        return await self._on_thread(self._reporter, lambda: publication.report)

    async def _covering(self, revision: int) -> Publication:
        may_wait = not self.is_crowded()
        while self.published is None or self.published.revision < revision:
            if not may_wait:
                raise Refusal(503, CROWDED)
            if self._closing:
                raise Refusal(503, "the server is shutting down")
            if self._stuck:
                raise Refusal(503, str(self._planning_problem))
            await self._plan_ended.wait()
        return self.published

    async def _keep_storing(self) -> None:
        while await self._has_pending.wait():
            self._has_pending.clear()
            pending, self._pending = self._pending, []
            results = await asyncio.to_thread(self.ledger.commit, [batch for batch, _ in pending])
            for (_, answer), result in zip(pending, results, strict=True):
                if isinstance(result, int):
                    self.metrics.acknowledged(result)
                    self._stuck = False
                    self._has_changed.set()
                if not answer.cancelled():
                    answer.set_result(result)

    async def _keep_planning(self) -> None:
        await self._catch_up()
        for step in warm_up_steps(self._model, self._planner.method, self._objective):
            if self._has_changed.is_set():  # Real work comes first, and compiles what it needs.
                break
            with suppress(Exception):  # A real solve meets the same fault, and reports it.
                await self._on_thread(self._solver, step)
        while await self._has_changed.wait():
            await self._catch_up()

    async def _catch_up(self) -> None:
        self._has_changed.clear()
        if self.published is not None and self.published.revision == self.ledger.revision:
            return
        started = time.perf_counter()
        try:
            publication, problem = await self._on_thread(self._solver, self._replan)
        except Exception as error:  # Keep taking changes: one of them may remove the cause.
            self._stuck = not self._has_changed.is_set()
            self._set_problem(f"no plan could be made ({type(error).__name__}: {error})", error)
        else:
            self.published, self._last_plan = publication, publication.result.plan
            self.metrics.planned(publication, time.perf_counter() - started)
            self._set_problem(problem, publication.result.cause)
        self._wake()

    def _replan(self) -> tuple[Publication, str | None]:
        """Store a plan before anyone sees it, so that a restart gives its revision no other."""
        revision, network, churn = self.ledger.snapshot()
        planner = self._planner.suited_to(
            revision, churn - self._planned_churn, churn - self._reviewed_churn
        )
        publication = Publication.of(revision, planner.replan(network, self._last_plan))
        self._planned_churn = churn
        self._reviewed_churn = churn if planner.reviews else self._reviewed_churn
        problem = publication.result.problem
        try:
            self.ledger.store.write_plan(publication.json)
        except sqlite3.Error as error:
            problem = problem or f"the plan cannot be stored ({error}); a restart may change it"
        return publication, problem

    def _set_problem(self, problem: str | None, cause: Exception | None) -> None:
        """Log a problem when it begins and when it ends, not with each plan."""
        if problem is None and self._planning_problem is not None:
            _log.info("planning is healthy again")
        elif problem is not None and problem != self._planning_problem:
            _log.error("%s", printable(problem), exc_info=cause)
        self._planning_problem = problem

    def _wake(self) -> None:
        self._plan_ended.set()
        self._plan_ended = asyncio.Event()

    async def _on_thread(self, thread: ThreadPoolExecutor, work: Callable[[], _T]) -> _T:
        job = thread.submit(work)
        self._jobs[thread] = job
        return await asyncio.wrap_future(job)
