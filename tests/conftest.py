"""Settings that make every run of the tests the same."""

import pytest
from hypothesis import settings

from tests.support import SHARE

# A first example may wait for the compiler, so no example has a deadline.
settings.register_profile("repeatable", deadline=None, derandomize=True, database=None)
settings.load_profile("repeatable")


def pytest_collection_modifyitems(config, items):
    """A slow test waits for other processes, repeats a quick one, or takes a mean of many draws."""
    if SHARE < 1 and not config.option.markexpr:
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(autouse=True)
def plain_terminal(monkeypatch):
    """80 columns and no colour, wherever the tests run."""
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "PY_COLORS", "GITHUB_ACTIONS"):
        monkeypatch.delenv(name, raising=False)
