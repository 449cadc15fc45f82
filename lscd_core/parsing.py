"""Turns JSON from users into schemas, or into a message that names the field and the cause."""

import json
import reprlib
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, from_json

from lscd_core.errors import InvalidInput, InvalidJson
from lscd_core.schema import SMALLEST

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

_ERRORS_SHOWN = 5
_MOST_ERRORS_READ = 1000


def parse_json(schema: TypeAdapter[T], data: bytes | str) -> T:
    """Validate JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return schema.validate_json(data)
    except ValidationError as error:
        # Decoding waits for a failure, so that plain UTF-8 pays nothing for it.
        text, failure = _decode(data), error.with_traceback(None)
    if text.encode(errors="replace") != data:
        try:
            return schema.validate_json(text)
        except ValidationError as error:
            failure = error.with_traceback(None)
    if failure.error_count() == 1:
        [only] = failure.errors()
        if only["type"] in ("json_invalid", "string_unicode") and not only["loc"]:
            raise InvalidJson(f"{only['msg']}. Send one JSON object.")
    raise explain(failure, from_json(text))


def checked(schema: type[M], /, **fields: object) -> M:
    """Validate a function's arguments as a route validates its body. Raises `InvalidInput`."""
    try:
        return schema.model_validate(fields)
    except ValidationError as error:
        raise explain(error, fields) from None


def explain(error: ValidationError, document: object) -> InvalidInput:
    """Restate pydantic's complaints about `document` in the user's own field names."""
    complaints = _complaints(error)
    # A list whose items all failed is also reported as too short, which only misleads.
    causes = [each for each in complaints if each["type"] != "too_short"] or complaints
    errors = [_restate(each, document) for each in causes[:_ERRORS_SHOWN]]
    detail = "; ".join(f"{each['field']}: {each['message']}".removeprefix(": ") for each in errors)
    if more := len(causes) - len(errors) + error.error_count() - len(complaints):
        detail += f"; and {more} more"
    return InvalidInput(detail, errors=errors)


def _complaints(error: ValidationError) -> list[ErrorDetails]:
    """All of them, or the first few of very many: as Python objects, each takes a kilobyte."""
    if error.error_count() <= _MOST_ERRORS_READ:
        return error.errors(include_url=False)
    listing = error.json(include_url=False, include_context=False, include_input=False)
    complaints, end = [], 0
    for _ in range(_ERRORS_SHOWN):
        complaint, end = json.JSONDecoder().raw_decode(listing, end + 1)
        complaints.append(complaint | {"input": ...})
    return complaints


def _decode(data: bytes | str) -> str:
    if isinstance(data, str):
        return data.removeprefix("\ufeff")
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise InvalidJson(
            f"Byte {error.start} is not valid {error.encoding}. Save the JSON as UTF-8."
        ) from None


def _restate(error: ErrorDetails, document: object) -> dict[str, str]:
    field, location = _follow(error, document)
    message = error["msg"].removeprefix("Value error, ")
    message = message.replace(f"or equal to {SMALLEST:.30f}", "0 (at least 1e-30)").replace(
        "1" + "0" * 30, "1e30"
    )
    if error["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        message = "Unknown field; remove it or mend its spelling"
    elif error["type"] != "value_error" and isinstance(error["input"], str | int | float | None):
        message += f", got {reprlib.repr(error['input'])}"
    if location is not None:
        message += f" (location {reprlib.repr(location)})"
    return {"field": field, "message": message[:500]}


def _follow(error: ErrorDetails, node: Any) -> tuple[str, object]:
    """The error's path in the document, without the names of union members, and the location it is in."""
    path, location = "", None
    for depth, part in enumerate(error["loc"], start=1):
        if isinstance(part, int) and isinstance(node, list | tuple) and part < len(node):
            node = node[part]
            if path.endswith("locations") and isinstance(node, dict):
                location = node.get("id")
            path += f"[{part}]"
        elif isinstance(node, dict) and part in node:
            node = node[part]
            path += f".{str(part)[:80]}"
        elif error["type"] == "missing" and depth == len(error["loc"]):
            path += f".{part}"
    return path.removeprefix("."), location
