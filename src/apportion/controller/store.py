"""The state file: a SQLite database of the bodies that clients put, and of the last plan."""

import json
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from apportion.base.errors import InputError
from apportion.controller.messages import AccessPoint, Batch, Device

# Format 2 has the tables of format 1, but its bodies, facts and plan may speak of a radio.
FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"Aprt")
_LOCK_WAIT_S = 1.0
_DAMAGED = "it is damaged; restore it from a copy, or give --state a new path"
_READ_ONLY = "it or its folder is read-only; make both writable, or give --state a copy"
_COLUMNS = "(arrival INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, body TEXT NOT NULL)"
_SCHEMA = (
    f"CREATE TABLE aps {_COLUMNS}",
    f"CREATE TABLE devices {_COLUMNS}",
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE plan (id INTEGER PRIMARY KEY CHECK (id = 1), document BLOB NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)


class Store:
    """An open state file, which no other process can open. Any thread may call it.

    A write has reached the disk when it returns. The lock is SQLite's own, so it holds under any
    name of the file, and ends with the process however that ends.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()
        if path.is_file() and not all(os.access(p, os.W_OK) for p in (path, path.resolve().parent)):
            raise _cannot_open(path, InputError(_READ_ONLY))
        try:
            # An absolute path is never one of SQLite's names for a temporary database.
            self._db = sqlite3.connect(
                path.absolute(), timeout=_LOCK_WAIT_S, isolation_level=None, check_same_thread=False
            )
        except sqlite3.Error as error:
            raise _cannot_open(path, error) from None
        try:
            self._lock_and_check()
        except (sqlite3.Error, InputError) as error:
            self._db.close()
            raise _cannot_open(path, error) from None

    def close(self) -> None:
        """Fold the write-ahead log into the file, and give up the lock."""
        with self._lock:
            self._db.close()

    def write(self, batches: Iterable[Batch], facts: Mapping[str, object]) -> None:
        """Store batches, in order, and facts such as the revision: all of it or none."""
        with self._transaction():
            if self._db.execute("PRAGMA user_version").fetchone() != (FORMAT,):
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
            for batch in batches:
                self._change("aps", batch.aps)
                if deleted := {name for name, ap in batch.aps.items() if ap is None}:
                    self._unlink(deleted)
                self._change("devices", batch.devices)
            rows = [(name, json.dumps(value)) for name, value in facts.items()]
            self._db.executemany("REPLACE INTO facts VALUES (?, ?)", rows)

    def write_plan(self, document: bytes) -> None:
        """Replace the stored plan."""
        with self._transaction():
            self._db.execute("REPLACE INTO plan VALUES (1, ?)", (document,))

    def facts(self) -> dict[str, Any]:
        """Every fact that `write` was given, at its last value."""
        return {name: json.loads(value) for name, value in self._rows("SELECT * FROM facts")}

    def plan(self) -> bytes | None:
        """The stored plan, if there is one."""
        return next((row[0] for row in self._rows("SELECT document FROM plan")), None)

    def body(self, kind: str, name: str) -> str | None:
        """The JSON of one of the "aps" or "devices", if it exists."""
        rows = self._rows(f"SELECT body FROM {kind} WHERE name = ?", name)
        return rows[0][0] if rows else None

    def bodies(self) -> dict[str, list[tuple[str, str]]]:
        """The name and JSON of all "aps" and all "devices", each in order of arrival."""
        with self._lock:
            return {
                kind: self._db.execute(f"SELECT name, body FROM {kind} ORDER BY arrival").fetchall()
                for kind in ("aps", "devices")
            }

    def _lock_and_check(self) -> None:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA synchronous = FULL")
        self._db.execute("PRAGMA fullfsync = ON")  # A plain fsync does not reach the disk on macOS.
        with self._transaction():
            (owner,) = self._db.execute("PRAGMA application_id").fetchone()
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            if not owner and not self._db.execute("SELECT 1 FROM sqlite_master").fetchall():
                for statement in _SCHEMA:
                    self._db.execute(statement)
            elif owner != _APPLICATION_ID:
                raise InputError("it is another program's database; give --state a new path")
            elif version > FORMAT:
                raise InputError(
                    f"it has format {version}, and this version reads up to {FORMAT}; "
                    "upgrade apportion"
                )
            elif self._db.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                raise InputError(_DAMAGED)
        self._db.execute("PRAGMA journal_mode = WAL")

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._db:
            self._db.execute("BEGIN EXCLUSIVE")
            yield

    def _change(self, kind: str, changes: Mapping[str, AccessPoint | Device | None]) -> None:
        for name, body in changes.items():
            if body is None:
                self._db.execute(f"DELETE FROM {kind} WHERE name = ?", (name,))
            else:
                self._db.execute(
                    f"INSERT INTO {kind} (name, body) VALUES (?, ?) "
                    "ON CONFLICT (name) DO UPDATE SET body = excluded.body",
                    (name, body.as_json()),
                )

    def _unlink(self, aps: set[str]) -> None:
        for name, body in self._db.execute("SELECT name, body FROM devices").fetchall():
            device = Device.model_validate_json(body)
            if not all(map(aps.isdisjoint, device.ap_names().values())):
                self._change("devices", {name: device.without(aps)})


def _cannot_open(path: Path, error: Exception) -> InputError:
    reason = {
        "SQLITE_BUSY": "another server has it open; stop that one, or give --state another path",
        "SQLITE_NOTADB": "it is not one; give --state a new path, and a network file as FILE",
        "SQLITE_CORRUPT": _DAMAGED,
        "SQLITE_READONLY": _READ_ONLY,
        "SQLITE_CANTOPEN": "--state must name a file in a folder that exists and is writable",
    }.get(getattr(error, "sqlite_errorname", ""), str(error))
    return InputError(f"cannot use {path} as the state file: {reason}")
