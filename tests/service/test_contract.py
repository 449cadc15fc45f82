"""The exported OpenAPI and AsyncAPI documents are current, and the service does what they say."""

import json
import re
import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator
from websockets.sync.client import connect

from service.api.contract import asyncapi_document
from tests.missions import Mission
from tests.processes import ROOT

OPENAPI, ASYNCAPI = (
    json.loads((ROOT / "openapi" / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("openapi", "asyncapi")
)


def resolve(schema):
    return OPENAPI["components"]["schemas"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def example_of(schema):
    """As Swagger UI would fill it in, but with nothing made up."""
    schema = resolve(schema)
    if "examples" in schema:
        return schema["examples"][0]
    return {
        name: example_of(field)
        for name, field in schema["properties"].items()
        if name in schema.get("required", ()) or "examples" in field
    }


def check(document, schema, value):
    Draft202012Validator(schema | {"components": document["components"]}).validate(value)


def test_the_exported_documents_are_current(service):
    served = service.http.get("/openapi.json").json()
    assert (served, asyncapi_document(served)) == (OPENAPI, ASYNCAPI), "Run `make openapi`."


def test_every_example_works_and_its_reply_fits_the_schema(serve):
    service = serve()
    operations = {
        operation["operationId"]: (method, path, operation)
        for path, methods in OPENAPI["paths"].items()
        for method, operation in methods.items()
    }
    first, last = ["create_mission", "observe", "observe_batch", "relocate"], ["delete_mission"]
    for name in first + sorted(operations.keys() - {*first, *last, "watch_events"}) + last:
        method, path, operation = operations[name]
        in_path = {
            each["name"]: example_of(each["schema"])
            for each in operation.get("parameters", ())
            if each["in"] == "path"
        }
        body = operation.get("requestBody")
        body = body and example_of(body["content"]["application/json"]["schema"])
        if name == "create_mission":
            config = body["config"]
            body["config"] = config | {"energy": config["energy"] | {"capacity": 1000}}
        if name == "acknowledge_alarm":
            service.http.post("/v1/missions/wells/observations", json={"location": "B", "value": 9})
        reply = service.http.request(method, path.format(**in_path), json=body)
        assert reply.is_success, (name, reply.text)
        if (
            content := operation["responses"][str(reply.status_code)]
            .get("content", {})
            .get("application/json")
        ):
            check(OPENAPI, content["schema"], reply.json())


def test_the_streams_frames_fit_the_asyncapi_document(service):
    messages = ASYNCAPI["channels"]["stream"]["messages"]
    exchanges = [
        (example_of(messages["Observation"]["payload"]), "Decision"),
        (example_of(messages["ObservationBatch"]["payload"]), "DecisionBatch"),
        ({"location": "A", "value": 9}, "Decision"),
        ({"value": "abc"}, "StreamError"),
    ]
    with connect(service.stream_url(Mission(service).id)) as stream:
        for frame, reply in exchanges:
            stream.send(json.dumps(frame))
            check(ASYNCAPI, messages[reply]["payload"], json.loads(stream.recv()))


def test_the_interactive_docs_need_no_internet(service):
    page = service.http.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert len(assets) >= 2
    assert all(service.http.get(asset).is_success for asset in assets)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_generated_requests_get_no_server_error_and_no_reply_off_its_schema(serve, tmp_path):
    service = serve("--analysis-timeout", 20)
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = f"--seed 1 --max-examples 60 --generation-database none --checks {checks} --request-timeout 60"
    # An event stream never ends.
    options += " --exclude-operation-id watch_events --suppress-health-check all"
    command = [sys.executable, "-m", "schemathesis.cli", "run", str(ROOT / "openapi/openapi.json")]
    result = subprocess.run(
        [*command, "--url", service.url, *options.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"\d{3,} generated", result.stdout)
    assert [line for line in service.log_lines if line["level"] == "error"] == []
