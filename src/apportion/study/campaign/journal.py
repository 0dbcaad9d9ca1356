"""The rows of a campaign as they arrive. A transaction survives a kill; the key bars doubles."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from apportion.base.errors import InputError
from apportion.study.campaign.draws import Row

_CREATE = (
    f"CREATE TABLE IF NOT EXISTS rows ({', '.join(Row._fields)}, "
    "PRIMARY KEY (point, draw, method)) WITHOUT ROWID"
)
_INSERT = f"INSERT OR IGNORE INTO rows VALUES ({', '.join('?' * len(Row._fields))})"
_COMPLETE = (
    "SELECT draw FROM rows WHERE point = ? AND draw < ? "
    "GROUP BY draw HAVING count(*) = ? ORDER BY draw"
)
_IN_ORDER = "SELECT * FROM rows WHERE draw < ? ORDER BY point, draw, method"
_BATCH_ROWS = 5_000


class Journal:
    """An open journal. No method holds more than a batch of rows in memory."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add(self, rows: Iterable[Row]) -> None:
        """Store all of these rows or none. A row that is there already stays as it is."""
        with self._database:
            self._database.executemany(_INSERT, rows)

    def missing(self, point: int, draws: int, num_methods: int) -> list[range]:
        """The draws at a point that lack the row of any method."""
        gaps, start = [], 0
        for (draw,) in self._database.execute(_COMPLETE, (point, draws, num_methods)):
            if draw > start:
                gaps.append(range(start, draw))
            start = draw + 1
        return [*gaps, range(start, draws)] if start < draws else gaps

    def batches(self, draws: int) -> Iterator[list[Row]]:
        """The rows of the first `draws` draws, by point, draw and method."""
        cursor = self._database.execute(_IN_ORDER, (draws,))
        while batch := cursor.fetchmany(_BATCH_ROWS):
            yield list(map(Row._make, batch))


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open a journal, or start one."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute(_CREATE)
            yield Journal(database)
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: {error}; mend that, and run again to resume") from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}; delete it to run the campaign afresh") from None
