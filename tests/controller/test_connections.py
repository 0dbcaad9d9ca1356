"""A server with few file descriptors, and more clients than that."""

import select
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import pytest

from tests.controller.servers import PATIENCE_S, ServerProcess, eventually, ok
from tests.controller.test_server import SLOW_SOLVER


def launcher(soft, hard, silence_s=10):
    code = (
        "import resource, apportion.cli.main as cli, apportion.controller.connections as c\n"
        f"resource.setrlimit(resource.RLIMIT_NOFILE, ({soft}, {hard}))\n"
        f"c.PARAMS = c.PARAMS._replace(silence_s={silence_s})\n"
        "cli.main()"
    )
    return "-c", code


def clients(stack, server, count, request):
    address = ("127.0.0.1", server.port)
    found = [
        stack.enter_context(socket.create_connection(address, PATIENCE_S)) for _ in range(count)
    ]
    for client in found:
        with suppress(ConnectionError):  # It was turned away before it asked.
            client.sendall(request)
    return found


def waiting(stack, server, count):
    revision = ok(server.client.get("/v1/plan"))["revision"]
    request = f"GET /v1/plan?after={revision}&wait=300 HTTP/1.1\r\nHost: localhost\r\n\r\n"
    return clients(stack, server, count, request.encode())


def status(client):
    return client.recv(12)[-3:].decode()


@pytest.mark.slow
def test_clients_past_the_limit_get_503_and_changes_still_get_through(tmp_path):
    with ServerProcess(tmp_path, launcher=launcher(256, 256)) as server, ExitStack() as stack:
        aps = waiting(stack, server, 300)
        eventually(lambda: len(select.select(aps, [], [], 0)[0]) >= 300 - 168)
        with server.new_client() as other:
            eventually(lambda: other.get("/health").status_code == 200)
            ok(other.put("/v1/aps/new", json={}))
        answers = [status(ap) for ap in aps]
        assert set(answers) == {"200", "503"}
        assert answers.count("200") > 150
        assert "only 168 clients can wait" in server.log
        assert "Traceback" not in server.log


def test_those_who_wait_for_a_solve_leave_room_too(tmp_path):
    slow = ("-c", launcher(256, 256)[1].replace("cli.main()", SLOW_SOLVER))
    with ServerProcess(tmp_path, launcher=slow) as server, ExitStack() as stack:
        ok(server.client.put("/v1/aps/first", json={}))
        aps = clients(stack, server, 300, b"GET /v1/plan HTTP/1.1\r\nHost: localhost\r\n\r\n")
        eventually(lambda: len(select.select(aps, [], [], 0)[0]) >= 300 - 168)
        with server.new_client() as other:
            eventually(lambda: other.get("/health").status_code == 200)


@pytest.mark.slow
def test_a_low_soft_limit_is_raised_and_only_silent_clients_are_cut_off(tmp_path):
    with ServerProcess(tmp_path, launcher=launcher(256, 2048, 1)) as server, ExitStack() as stack:
        aps = waiting(stack, server, 300)
        unfinished = b"PUT /v1/aps/a HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
        for request in (b"", b"GET /health HT", unfinished):
            assert status(*clients(stack, server, 1, request)) == ""
        with server.new_client() as other:
            ok(other.put("/v1/aps/new", json={}))
        assert {status(ap) for ap in aps} == {"200"}
        assert "Traceback" not in server.log


def test_a_hopeless_limit_is_refused_at_the_start(tmp_path):
    command = [sys.executable, *launcher(64, 64), "serve", "--port", "0"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_S)
    assert run.returncode == 2
    assert "ulimit -n" in run.stderr
