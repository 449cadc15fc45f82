"""Reads and parses bodies and frames, within limits that keep any one of them from stalling the worker."""

import json
from typing import TypeVar

import numpy as np
from fastapi import Request
from pydantic import TypeAdapter

from lscd_core import InvalidInput, InvalidJson
from lscd_core.messages import MAX_BATCH
from lscd_core.parsing import parse_json
from service.errors import TooLarge
from service.limits import MAX_STRINGS_OR_LISTS, MIB

T = TypeVar("T")

LARGE_BYTES = 64 * 1024
"""A body above this size is parsed and answered in a thread."""

# Down to the items of a config's `locations`. Deeper lists stop at their first wrong item.
_OUTER_LEVELS = 3
_LEVEL_STEPS = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)


def too_large(limit: int) -> TooLarge:
    return TooLarge(f"The body is over the limit of {limit // MIB} MiB. Send less at a time.", limit=limit)


async def read_body(request: Request, limit: int) -> bytes:
    chunks, size = [], 0
    while True:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise InvalidJson("The connection closed before the body ended.")
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        if size > limit:
            raise too_large(limit)
        if not message.get("more_body"):
            return b"".join(chunks)
        if len(chunks) == 1 and int(request.headers.get("content-length", 0)) > limit:
            raise too_large(limit)


def parse_body(schema: TypeAdapter[T], data: bytes) -> T:
    if len(data) > MAX_STRINGS_OR_LISTS:
        _check_parts(data)
    return parse_json(schema, data)


def _check_parts(data: bytes) -> None:
    """pydantic would build each part, and a complaint about each, in one call that nothing interrupts."""
    if not (encoding := json.detect_encoding(data)).startswith("utf-8"):
        data = data.decode(encoding, "replace").encode()
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    if unescaped.count(b'"') > 2 * MAX_STRINGS_OR_LISTS:
        raise _too_many("field names and strings")
    outside_strings = b"".join(unescaped.split(b'"')[::2])
    if outside_strings.count(b"[") + outside_strings.count(b"{") > MAX_STRINGS_OR_LISTS:
        raise _too_many("lists and objects")
    codes = np.frombuffer(outside_strings, np.uint8)
    steps, is_comma = _LEVEL_STEPS[codes], codes == ord(",")
    is_outer = np.cumsum(steps, dtype=np.int32) <= _OUTER_LEVELS
    if np.count_nonzero(is_outer & is_comma) > MAX_STRINGS_OR_LISTS:
        raise _too_many(f"items in its outer {_OUTER_LEVELS} levels")
    commas_before_brackets = np.cumsum(is_comma, dtype=np.int32)[steps != 0]
    if np.diff(commas_before_brackets).max(initial=0) > MAX_STRINGS_OR_LISTS:
        raise _too_many("items in one list")


def _too_many(parts: str) -> InvalidInput:
    return InvalidInput(
        f"The body has more than {MAX_STRINGS_OR_LISTS} {parts}, which no valid one has. Remove unknown "
        f"fields, write numbers without quotes, and send at most {MAX_BATCH} observations at a time."
    )
