"""Run a campaign, or resume one."""

import os
from contextlib import closing
from pathlib import Path

from apportion.base import validation
from apportion.base.clock import Progress
from apportion.base.errors import InputError
from apportion.formats.atomic import csv_writer
from apportion.study.campaign import folder as files
from apportion.study.campaign.backlog import Backlog
from apportion.study.campaign.cluster import ClusterPool
from apportion.study.campaign.draws import Row
from apportion.study.campaign.environment import Environment
from apportion.study.campaign.export import csv_rows, write_rows
from apportion.study.campaign.journal import Journal, open_journal
from apportion.study.campaign.pools import Pool, ProcessPool, Result, SerialPool
from apportion.study.campaign.progress import Meter
from apportion.study.campaign.results import Campaign, read_campaign
from apportion.study.campaign.spec import Spec, SpecSource, check_methods, load_spec

_MAX_WORKERS = 1024
_DIED = "this draw killed its worker, which crashed or ran out of memory"


def run_campaign(
    spec: SpecSource,
    out: str | os.PathLike[str],
    *,
    draws: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Campaign:
    """Run every method on the same random networks, or resume a run that was stopped.

    Args:
        spec: a TOML file, or a dictionary with the same keys. In a dictionary, a method may be a
            function of a network that returns `(ap, power_w)` or a `Plan`.
        out: the folder for the results.
        draws: replaces the number of draws in the spec.
        workers: how many processes to use. Default: one for each core. 1 runs in this process.
        scheduler: the address of a Dask scheduler, to run on its cluster instead.
        progress: called now and then with the rows done and the time left.

    Raises:
        InputError: the spec is wrong, or the folder holds another campaign.
    """
    checked, folder = load_spec(spec, draws), Path(out)
    files.check_folder(folder, checked)
    with closing(open_pool(workers, scheduler)) as pool:
        return run_on(pool, checked, folder, progress)


def open_pool(workers: int | None, scheduler: str | None) -> Pool:
    """The workers that `run_campaign`'s arguments ask for. The caller closes the pool."""
    if workers is not None:
        workers = validation.whole_number("workers", workers, low=1, high=_MAX_WORKERS)
    if scheduler is None:
        return SerialPool() if workers == 1 else ProcessPool(workers)
    if workers is not None:
        raise InputError("a cluster has its own workers; give workers or a scheduler, not both")
    return ClusterPool(scheduler)


def run_on(pool: Pool, spec: Spec, folder: Path, progress: Progress | None) -> Campaign:
    """Run what is missing of a campaign, and write its files."""
    check_methods(spec)
    pool.begin(spec.methods)
    with files.claim(folder, spec), open_journal(folder / files.JOURNAL) as journal:
        _complete(pool, spec, folder, journal, progress)
        write_rows(folder, spec, journal.batches(spec.draws))
        campaign = read_campaign(folder)
        with csv_writer(folder / files.SUMMARY, campaign.summary.column_names) as writer:
            writer.writerows(csv_rows(campaign.summary))
    return campaign


def _complete(
    pool: Pool, spec: Spec, folder: Path, journal: Journal, progress: Progress | None
) -> None:
    points, num_methods = range(len(spec.grid.points)), len(spec.methods)
    backlog = Backlog(spec, [journal.missing(point, spec.draws, num_methods) for point in points])
    meter = Meter(backlog, len(points) * spec.draws * num_methods, progress)
    meter.report()
    _keep_busy(pool, backlog)
    noted: list[Environment] = []
    while backlog.rows_left:
        results = pool.collect()
        for _, finished in results:
            if finished is not None and finished.environment not in noted:
                noted.append(finished.environment)
                files.note_environments(folder, spec, noted)
        rows = [row for result in results for row in _settle(backlog, result)]
        try:
            _keep_busy(pool, backlog)  # First, so that no worker waits for the disk.
        finally:
            journal.add(rows)
        meter.failed += sum(row.error is not None for row in rows)
        meter.report()


def _keep_busy(pool: Pool, backlog: Backlog) -> None:
    while pool.room() > 0 and (block := backlog.take()) is not None:
        pool.submit(block)


def _settle(backlog: Backlog, result: Result) -> list[Row]:
    """The rows to keep. A death is a draw's failure only if it happens when the draw is alone."""
    block, finished = result
    if finished is not None:
        backlog.finish(block, finished.seconds)
        return finished.rows
    if not block.suspect:
        backlog.retry(block)
        return []
    backlog.finish(block, 0.0)
    return [row._replace(error=_DIED) for draw in block.draws for row in block.blank_rows(draw)]
