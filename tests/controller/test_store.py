"""State files that cannot be trusted are refused at the start."""

import os
import sqlite3
from contextlib import closing

import pytest

from apportion import InputError
from apportion.controller.store import Store
from tests.controller.servers import in_process, ok


def test_a_damaged_index_is_refused_and_left_as_it_is(tmp_path):
    with in_process(tmp_path) as client:
        ok(client.put("/v1/aps/lobby", json={}))
    path = tmp_path / "apportion.db"
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE type = 'index' AND tbl_name = 'aps'"
        ((page,),) = database.execute(query)
        ((size,),) = database.execute("PRAGMA page_size")
    data = bytearray(path.read_bytes())
    data[data.index(b"lobby", (page - 1) * size)] = ord("h")
    path.write_bytes(data)
    with pytest.raises(InputError, match="it is damaged; restore it from a copy"):
        Store(path)
    assert path.read_bytes() == data


def test_a_read_only_file_is_called_that(tmp_path, monkeypatch):
    Store(path := tmp_path / "state.db").close()
    path.chmod(0o444)
    if os.access(path, os.W_OK):  # The superuser may write to anything.
        monkeypatch.setattr(os, "access", lambda name, _: name != path)
    with pytest.raises(InputError, match="read-only; make both writable"):
        Store(path)
