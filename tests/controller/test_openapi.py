"""Schemathesis makes requests from the OpenAPI description, for a real server on loopback."""

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.specs.openapi.checks import response_schema_conformance

from tests.controller.servers import PATIENCE_S, ServerProcess, ok
from tests.support import SHARE

SETTINGS = settings(
    max_examples=max(5, round(20 * SHARE)),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def statuses_of(server, session, cases):
    statuses = set()

    @SETTINGS
    @given(cases)
    def call(case):
        if case.query and "after" in case.query:
            case.query["wait"] = 0
        response = case.call(server.url, session=session, timeout=PATIENCE_S)
        assert response.status_code < 500, response.text
        case.validate_response(response, checks=[response_schema_conformance])
        statuses.add(response.status_code)

    call()
    return statuses


@pytest.mark.parametrize("flags", [(), ("--radio", "wifi-2.4")], ids=["paper", "radio"])
@pytest.mark.slow
def test_no_request_gets_a_server_error(tmp_path, flags):
    statuses = set()
    with ServerProcess(tmp_path, *flags) as server, requests.Session() as session:
        session.trust_env = False
        ok(server.client.post("/v1/batch", json={"aps": {"hall": {}}}))
        schema = schemathesis.openapi.from_dict(ok(server.client.get("/openapi.json")))
        for operation in (result.ok() for result in schema.get_all_operations()):
            for mode in schemathesis.GenerationMode:
                if mode.is_positive or operation.body or operation.query:
                    cases = operation.as_strategy(generation_mode=mode)
                    statuses |= statuses_of(server, session, cases)
        assert ok(server.client.get("/v1/plan"))["revision"] > 10 * SHARE
        assert "Traceback" not in server.log
    assert {200, 404, 422} <= statuses
