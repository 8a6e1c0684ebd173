"""The API against its own schema. For a longer run: `schemathesis run URL/openapi.json` on a scratch server."""

import re

import httpx
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.server.voices import MENU, order, talk

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def schema(server):
    return schemathesis.openapi.from_url(f"{server.url}/openapi.json")


def test_the_schema_is_valid_and_its_page_needs_no_other_host(server, schema):
    schema.validate()
    sources = re.findall(r'(?:src|href)="(.*?)"', httpx.get(f"{server.url}/docs").text)
    assert sources
    assert all(source.startswith(server.url) and httpx.get(source).is_success for source in sources)


def test_generated_requests_get_documented_answers(schema):
    for operation in (each.ok() for each in schema.get_all_operations()):
        if operation.method != "delete":  # It might hit on a name that another test is using.

            @settings(max_examples=8, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
            @given(st.one_of([operation.as_strategy(mode) for mode in GenerationMode]))
            def check(case):
                case.call_and_validate(checks=CHECKS)

            check()


def test_successes_are_as_documented(server, schema):
    """Generated audio never gets this far."""
    speech, name = {"files": {"audio": talk("slt")[0]}}, "/v1/speakers/{name}"
    fields = {"grammar": MENU, "identify": True, "trace": True}
    requests = [
        ("POST", name + "/{kind}", speech),
        ("GET", name, {}),
        ("GET", "/v1/speakers", {}),
        ("POST", name + "/verify", speech),
        ("POST", "/v1/identify", speech),
        ("POST", "/v1/diarize", speech),
        ("POST", "/v1/recognize", {"files": {"audio": order()}, "data": fields}),
        ("GET", name + "/export", {}),
        ("DELETE", name, {}),
        ("PUT", "/v1/grammars/{name}", {"content": MENU}),
        ("GET", "/v1/grammars", {}),
        ("DELETE", "/v1/grammars/{name}", {}),
    ]
    with httpx.Client(base_url=server.url, headers={"Accept": "application/json"}, timeout=120) as http:
        for method, path, arguments in requests:
            response = http.request(method, path.format(name="documented", kind="voiceprint"), **arguments)
            response.request.read()
            operation = schema[path][method]
            assert str(response.raise_for_status().status_code) in operation.definition.raw["responses"]
            operation.validate_response(response)
