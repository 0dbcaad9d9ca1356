"""Real server processes on loopback."""

import itertools
import random
import shlex
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.controller.servers import PATIENCE_S, ServerProcess, eventually, ok
from tests.support import OFFICE, ROOT, run_cli, seeds, slow

KILLS = 8
WRITERS = 4
MOST_WRITES = 2000
# A server whose solver takes as long as a compile, and cannot be interrupted either.
SLOW_SOLVER = (
    "import time, apportion.cli.main as cli, apportion.controller.planner as planner\n"
    "planner.solve = lambda *args, **keywords: time.sleep(300)\n"
    "cli.main()"
)


class Writer:
    """Changes names of its own, and knows what the server must hold of them."""

    def __init__(self, number):
        self.prefix, self.random = f"w{number}-", random.Random(number)
        self.held, self.unanswered, self.revisions = {}, {}, []

    def write(self, server, count):
        with server.new_client() as client:
            for _ in range(count):
                try:
                    self.revisions.append(ok(self._change(client))["revision"])
                except httpx.TransportError:
                    return
                self.held, self.unanswered = self._with_unanswered(), {}

    def check(self, devices):
        """All that was acknowledged is there. What was not is there whole, or not at all."""
        found = {name: body for name, body in devices.items() if name.startswith(self.prefix)}
        assert found in (self.held, self._with_unanswered())
        self.held, self.unanswered = found, {}

    def _change(self, client):
        names = [
            f"{self.prefix}{n}" for n in self.random.sample(range(25), self.random.choice([1, 5]))
        ]
        self.unanswered = {name: self._body(name) for name in names}
        if len(names) > 1:
            return client.post("/v1/batch", json={"devices": self.unanswered})
        body = self.unanswered[names[0]]
        return client.request("PUT" if body else "DELETE", f"/v1/devices/{names[0]}", json=body)

    def _body(self, name):
        if name in self.held and self.random.random() < 0.3:
            return None
        return {"demand": self.random.random(), "gain_db": {"a": self.random.uniform(-110, -60)}}

    def _with_unanswered(self):
        return {name: body for name, body in (self.held | self.unanswered).items() if body}


def revisions_of(writers):
    return sorted(revision for writer in writers for revision in writer.revisions)


def check_all(server, writers):
    devices = ok(server.client.get("/v1/network"))["devices"]
    for writer in writers:
        writer.check(devices)
    return devices


@pytest.mark.parametrize("flags", [(), ("--radio", "wifi-5")], ids=["paper", "radio"])
@pytest.mark.slow
def test_every_acknowledged_change_survives_each_kill(tmp_path, flags):
    writers, rng = [Writer(n) for n in range(WRITERS)], random.Random(0)
    for kill in seeds(KILLS):
        with ThreadPoolExecutor(WRITERS) as pool, ServerProcess(tmp_path, *flags) as server:
            check_all(server, writers)
            ok(server.client.put("/v1/aps/a", json={}))
            if kill % 3 == 2:  # With the solver loaded, plans are being written too.
                ok(server.client.get("/v1/plan"))
            goal = len(revisions_of(writers)) + rng.randint(20, 120)
            jobs = [pool.submit(writer.write, server, MOST_WRITES) for writer in writers]
            eventually(
                lambda goal=goal, jobs=jobs: (
                    len(revisions_of(writers)) > goal or any(j.done() for j in jobs)
                )
            )
            server.kill()
        assert [job.result() for job in jobs] == [None] * WRITERS
        assert all(writer.unanswered for writer in writers)
    with ServerProcess(tmp_path) as server:
        devices, plan = check_all(server, writers), ok(server.client.get("/v1/plan"))
    assert {d["name"]: d["demand"] for d in plan["devices"]} == {
        name: body["demand"] for name, body in devices.items()
    }
    assert ("channel" in plan["aps"][0], plan["problem"]) == (bool(flags), None)
    revisions = revisions_of(writers)
    assert len(set(revisions)) == len(revisions)
    assert plan["revision"] >= revisions[-1]


@pytest.mark.slow
def test_concurrent_writers_lose_nothing(tmp_path):
    writers = [Writer(n) for n in range(12)]
    with ThreadPoolExecutor(12) as pool, ServerProcess(tmp_path) as server:
        ok(server.client.put("/v1/aps/a", json={}))
        list(pool.map(lambda writer: writer.write(server, 40), writers))
        assert revisions_of(writers) == list(range(2, 2 + 12 * 40))
        devices, plan = check_all(server, writers), ok(server.client.get("/v1/plan"))
    assert [device["name"] for device in plan["devices"]] == list(devices)


@pytest.mark.parametrize("stop", [signal.SIGTERM, slow(signal.SIGINT)])
def test_a_signal_ends_long_polls_and_does_not_wait_for_the_solver(tmp_path, stop):
    server = ServerProcess(tmp_path, launcher=("-c", SLOW_SOLVER))
    with server, socket.create_connection(("127.0.0.1", server.port), PATIENCE_S) as poll:
        ok(server.client.put("/v1/devices/d", json={"gain_db": {}}))
        poll.sendall(b"GET /v1/plan?after=1&wait=300 HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert ok(server.client.get("/health"))["planned_revision"] != 1
        time.sleep(0.1)
        server.process.send_signal(stop)
        assert poll.recv(1000).startswith(b"HTTP/1.1 503")
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.log
    assert sorted(path.name for path in tmp_path.iterdir()) == ["apportion.db", "server.log"]


def test_a_token_is_asked_for_and_never_logged(tmp_path):
    (tmp_path / "token").write_bytes(b"\xef\xbb\xbffrom-the-file\r\n")
    environment = {"APPORTION_TOKEN": "from-the-environment"}
    for flags, token in (
        ((), "from-the-environment"),
        (("--token-file", "token"), "from-the-file"),
    ):
        with ServerProcess(tmp_path, *flags, environment=environment) as server:
            assert server.client.get(f"/health?token={token}").status_code == 401
            ok(server.client.get("/health", headers={"Authorization": f"Bearer {token}"}))
            assert "from-the" not in server.log


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A server that began with the example survey, and its folder."""
    folder = tmp_path_factory.mktemp("office")
    with ServerProcess(folder, OFFICE, "--values", "rssi-dbm", "--max-body-mb", 1) as server:
        yield server, folder


def test_it_starts_from_a_network_file(office, tmp_path):
    plan = office[0].client.get("/v1/plan")
    (tmp_path / "plan.json").write_bytes(plan.content)
    assert len(ok(plan)["devices"]) == 30
    assert run_cli("verify", OFFICE, tmp_path / "plan.json", "--values", "rssi-dbm").code == 0


def test_a_second_server_on_the_same_file_or_port_is_refused(office, tmp_path):
    server, folder = office
    (tmp_path / "link.db").symlink_to(folder / "apportion.db")
    run = run_cli("serve", "--port", 0, "--state", tmp_path / "link.db")
    assert (run.code, "another server has it open" in run.err) == (2, True)
    run = run_cli("serve", "--port", server.port, "--state", tmp_path / "new.db")
    assert (run.code, "give another --port" in run.err) == (2, True)
    assert not (tmp_path / "new.db").exists()
    ok(server.client.post("/v1/batch", json={}))


@pytest.mark.parametrize(
    ("header", "body"),
    [
        (b"Content-Length: 1000001", b""),
        (b"Transfer-Encoding: chunked", b"%x\r\n%s\r\n" % (1_000_001, b" " * 1_000_001)),
    ],
    ids=["stated", "chunked"],
)
def test_a_large_body_is_refused_before_it_ends(office, header, body):
    with socket.create_connection(("127.0.0.1", office[0].port), PATIENCE_S) as connection:
        connection.sendall(
            b"POST /v1/batch HTTP/1.1\r\nHost: localhost\r\n%s\r\n\r\n%s" % (header, body)
        )
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")


def test_the_example_client_and_the_docs_requests_work(tmp_path):
    page = (ROOT / "docs" / "controller.md").read_text().replace("\\\n", "")
    commands = [shlex.split(line) for line in page.splitlines() if line.startswith("curl ")]
    assert commands
    with ServerProcess(tmp_path) as server:
        for words in commands:
            flags = dict(itertools.pairwise(words))
            (path,) = (
                w.removeprefix("localhost:8000") for w in words if w.startswith("localhost:")
            )
            ok(server.client.request(flags.get("-X", "GET"), path, content=flags.get("-d")))
        before = ok(server.client.get("/health"))["revision"]
        script = ROOT / "examples" / "simulate_devices.py"
        command = [sys.executable, script, "--url", server.url, "--changes", "15", "--pause", "0"]
        output = subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=PATIENCE_S
        ).stdout
        assert ok(server.client.get("/v1/plan"))["revision"] == before + 16
    assert all(word in output for word in ("arrives", "moves", "leaves"))
