"""The OpenAPI and AsyncAPI documents. `make openapi` exports them."""

import re
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from lscd_core.messages import StreamError
from service.announcing.webhooks import Webhook

_SCHEMAS = "#/components/schemas/"

_STREAM = """\
Each frame is an observation or a batch, and gets exactly one reply frame, in order, with the same JSON as \
over HTTP. A refused frame gets an error and the socket stays open. Clients may send ahead; those that do \
should connect with `on_unavailable=close`. Send the key as `Authorization: Bearer KEY` or, from a browser, \
offer the subprotocols `lscd` and `bearer.` followed by the key in unpadded base64url."""

_WEBHOOK_HEADERS = {
    "webhook-id": "The same in each attempt to deliver this message.",
    "webhook-timestamp": "The time of this attempt, in Unix seconds.",
    "webhook-signature": "`v1,` and the HMAC-SHA256 of `ID.TIMESTAMP.BODY`, in base64.",
}
_WEBHOOK = {
    "operationId": "announce_alarm",
    "summary": "An alarm was raised or acknowledged",
    "description": "Sent at least once to each of `LSCD_WEBHOOK_URLS`, signed as Standard Webhooks 1.0 says.",
    "security": [],
    "parameters": [
        {"name": name, "in": "header", "required": True, "description": text, "schema": {"type": "string"}}
        for name, text in _WEBHOOK_HEADERS.items()
    ],
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"$ref": _SCHEMAS + "Webhook"}}},
    },
    "responses": {"2XX": {"description": "Delivered. After any other answer it is sent again."}},
}


def openapi_document(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    # Error replies refer to these by name, because FastAPI would file a model under application/json.
    schemas = document["components"]["schemas"]
    for model in (StreamError, Webhook):
        schema = model.model_json_schema(ref_template=_SCHEMAS + "{model}")
        schemas = schema.pop("$defs") | {model.__name__: schema} | schemas
    for schema in schemas.values():
        _suit_generators(schema)
    document["components"] = {
        "schemas": dict(sorted(schemas.items())),
        "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
    }
    document["security"] = [{"key": []}, {}]
    document["webhooks"] = {"alarm": {"post": _WEBHOOK}}
    return document


def _suit_generators(schema: dict[str, Any]) -> None:
    fields = schema.get("properties", {})
    for field in fields.values():
        # Untitled, a field's type is named after its owner, as GaussianPost, rather than Post2.
        field.pop("title", None)
        # The same meaning here, and OpenAPI Generator's TypeScript does not compile with oneOf.
        if "oneOf" in field and "discriminator" not in field:
            field["anyOf"] = field.pop("oneOf")
    # It has a default in Python, but in JSON it is what tells the families apart.
    if "const" in fields.get("family", {}):
        del fields["family"]["default"]
        schema["required"] = ["family", *schema.get("required", ())]


def asyncapi_document(openapi: dict[str, Any]) -> dict[str, Any]:
    sent, replies = ("Observation", "ObservationBatch"), ("Decision", "DecisionBatch", "StreamError")
    channel = {"$ref": "#/channels/stream"}

    def messages(names: tuple[str, ...]) -> list[dict[str, str]]:
        return [{"$ref": f"#/channels/stream/messages/{name}"} for name in names]

    on_unavailable = {
        "enum": ["stay", "close"],
        "default": "stay",
        "description": "With `close`, no frame is applied after one that was refused with 503 or 429.",
    }
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "lscd stream", "version": openapi["info"]["version"], "description": _STREAM},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:8000", "protocol": "ws"}},
        "channels": {
            "stream": {
                "address": "/v1/missions/{mission_id}/stream",
                "parameters": {"mission_id": {"description": "The mission's id."}},
                "bindings": {
                    "ws": {"query": {"type": "object", "properties": {"on_unavailable": on_unavailable}}}
                },
                "messages": {name: {"payload": {"$ref": _SCHEMAS + name}} for name in sent + replies},
            }
        },
        "operations": {
            "observe": {
                "action": "receive",
                "channel": channel,
                "messages": messages(sent),
                "reply": {"channel": channel, "messages": messages(replies)},
            }
        },
        "components": {"schemas": _with_references(sent + replies, openapi["components"]["schemas"])},
    }


def _with_references(names: tuple[str, ...], schemas: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in names:
        referred = re.findall(rf"{_SCHEMAS}(\w+)", str(schemas[name]))
        found |= {name: schemas[name]} | _with_references(tuple(referred), schemas)
    return dict(sorted(found.items()))
