"""Requests and the reading of their replies, with no I/O, so that both clients share them."""

import json
import logging
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from http import HTTPStatus
from typing import Any, Generic, TypeAlias, TypeVar
from urllib.parse import quote, urlencode

from pydantic import TypeAdapter, ValidationError
from pydantic_core import PydanticSerializationError, to_json

from lscd_client.errors import ServiceError
from lscd_core import Alarm, InvalidInput, MissionConfig
from lscd_core.messages import AlarmPage, DecisionPage, Mission, MissionPage, Problem, StreamError

log = logging.getLogger("lscd_client")

T = TypeVar("T")

Config: TypeAlias = MissionConfig | Mapping[str, Any]

FOREIGN_REPLY = "foreign_reply"

_PAGE = 1000
_adapter = cache(TypeAdapter[Any])


@dataclass
class Call(Generic[T]):
    method: str
    path: str
    reply: type[T]
    body: bytes | None = None
    analyses: bool = False
    """Whether the service may need long to answer."""
    headers: dict[str, str] = field(default_factory=dict)
    attempts: int = 0

    def read(self, status: int, content: bytes | str) -> T:
        if status >= 300:
            raise refusal(status, content)
        try:
            reply: T = _adapter(self.reply).validate_json(content or "null")  # type: ignore[arg-type]
        except ValidationError:
            raise refusal(status, content) from None
        return reply

    def read_frame(self, frame: str | bytes) -> T:
        if frame[:9] in ('{"error":', b'{"error":'):
            raise ServiceError(StreamError.model_validate_json(frame).error)
        return self.read(200, frame)


def refusal(status: int, content: bytes | str) -> ServiceError:
    try:
        return ServiceError(Problem.model_validate_json(content))
    except ValidationError:
        # A proxy on the way answers in its own words.
        detail = f"The reply, with status {status}, is not one of lscd's. Check the URL."
        return own_refusal(status, FOREIGN_REPLY, detail)


def own_refusal(status: int, code: str, detail: str) -> ServiceError:
    """For a refusal that came without a problem in its body."""
    title = HTTPStatus(status).phrase if status in list(HTTPStatus) else "Unknown"
    return ServiceError(Problem(type="about:blank", title=title, status=status, code=code, detail=detail))


def encode(body: object) -> bytes:
    try:
        return to_json(body, exclude_none=True, fallback=_plain)
    except (PydanticSerializationError, TypeError) as error:
        raise InvalidInput(f"The request cannot be written as JSON: {error}") from None


def _plain(value: Any) -> object:
    """Numbers and arrays of numpy, as sensors' drivers give them."""
    return value.tolist() if hasattr(value, "tolist") else json.JSONEncoder().default(value)


def mission_path(mission_id: str) -> str:
    return f"/v1/missions/{quote(mission_id, safe='')}"


def create_mission(config: Config, mission_id: str | None) -> Call[Mission]:
    # The id is made here, so that a retry cannot create a second mission.
    body = encode({"id": mission_id or uuid.uuid4().hex, "config": config})
    return Call("POST", "/v1/missions", Mission, body, analyses=True)


def get_mission(mission_id: str) -> Call[Mission]:
    return Call("GET", mission_path(mission_id), Mission)


def delete_mission(mission_id: str) -> Call[None]:
    return Call("DELETE", mission_path(mission_id), type(None))


def relocate(mission_id: str, location: str) -> Call[Mission]:
    return _once(f"{mission_path(mission_id)}/relocate", {"location": location})


def battery(mission_id: str, left: float | None) -> Call[Mission]:
    return _once(f"{mission_path(mission_id)}/battery", {} if left is None else {"left": left})


def _once(path: str, body: object) -> Call[Mission]:
    """Every attempt carries the same key, so a resend cannot undo what has happened since the first."""
    return Call("POST", path, Mission, encode(body), headers={"Idempotency-Key": uuid.uuid4().hex})


def skip(mission_id: str, locations: Iterable[str]) -> Call[Mission]:
    names = [locations] if isinstance(locations, str) else list(locations)
    return Call("PUT", f"{mission_path(mission_id)}/skipped", Mission, encode({"locations": names}))


def acknowledge(mission_id: str, alarm_id: int) -> Call[Alarm]:
    return Call("POST", f"{mission_path(mission_id)}/alarms/{alarm_id}/ack", Alarm)


def missions(after: str | None) -> Call[MissionPage]:
    return Call("GET", f"/v1/missions?{_page(after)}", MissionPage)


def decisions(mission_id: str, after: int | None) -> Call[DecisionPage]:
    return Call("GET", f"{mission_path(mission_id)}/decisions?{_page(after)}", DecisionPage)


def alarms(mission_id: str, after: int | None) -> Call[AlarmPage]:
    return Call("GET", f"{mission_path(mission_id)}/alarms?{_page(after)}", AlarmPage)


def warn_of_omissions(page: MissionPage | DecisionPage | AlarmPage) -> None:
    """The clients' iterators would otherwise pass over what the service could not read."""
    if isinstance(page, MissionPage):
        what, omitted = "missions", page.unreadable
    elif isinstance(page, DecisionPage):
        what, omitted = (
            "decisions",
            [f"seq {each.first_seq} to {each.last_seq}" for each in page.damaged or ()],
        )
    else:
        what, omitted = "alarms", [str(each) for each in page.damaged or ()]
    if omitted:
        log.warning("These %s are left out, as the service cannot read them: %s", what, ", ".join(omitted))


def _page(after: int | str | None) -> str:
    return urlencode({"limit": _PAGE} if after is None else {"limit": _PAGE, "after": after})
