import pytest

from apportion.controller import service
from tests.controller.servers import in_process, ok


@pytest.fixture(autouse=True)
def no_warm_up(monkeypatch):
    """Many tests start a controller in this process, and few of them solve."""
    monkeypatch.setattr(service, "warm_up_steps", lambda *_: [])


@pytest.fixture
def client(tmp_path):
    """A controller in this process, with the APs "a" and "b" at revision 1."""
    with in_process(tmp_path) as client:
        ok(client.post("/v1/batch", json={"aps": {"a": {}, "b": {}}}))
        yield client
