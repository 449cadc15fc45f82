"""The service's own refusals, and how any refusal becomes an RFC 9457 problem."""

from http import HTTPStatus

from lscd_core import AlarmOpen, InvalidJson, LscdError
from lscd_core.messages import Problem


class StartupError(LscdError):
    """The service cannot start as it is set up."""

    code = "startup_failed"


class PortTaken(StartupError):
    """The address is in use, or not ours to listen on."""


class Unauthorized(LscdError):
    """The key is missing or unknown."""

    code = "unauthorized"


class Forbidden(LscdError):
    """The key may only read, or the Host or Origin header is foreign."""

    code = "forbidden"


class MissionNotFound(LscdError):
    """There is no such mission."""

    code = "mission_not_found"

    @classmethod
    def named(cls, mission_id: str) -> "MissionNotFound":
        return cls(f"There is no mission {mission_id[:128]!r}. Create it with POST /v1/missions.")


class AlarmNotFound(LscdError):
    """The mission has no such alarm."""

    code = "alarm_not_found"


class MissionExists(LscdError):
    """The id is taken by a mission with another config."""

    code = "mission_exists"


class SeqConflict(LscdError):
    """The `seq` is stored with another location or value."""

    code = "seq_conflict"


class SeqTooOld(LscdError):
    """The `seq` is older than the stored history."""

    code = "seq_too_old"


class UnsupportedFormat(LscdError):
    """The mission was stored by a later release."""

    code = "unsupported_format"


class Damaged(LscdError):
    """What is stored of the mission cannot be read."""

    code = "damaged"


class TooLarge(LscdError):
    """The body or frame is over its limit."""

    code = "too_large"


class Busy(LscdError):
    """Too much is going on; try again after `Retry-After` seconds."""

    code = "busy"


class StoreUnavailable(LscdError):
    """Redis is down, hung or full; send the same request again after `Retry-After` seconds."""

    code = "store_unavailable"


_STATUS: dict[type[LscdError], int] = {
    InvalidJson: 400,
    Unauthorized: 401,
    Forbidden: 403,
    MissionNotFound: 404,
    AlarmNotFound: 404,
    AlarmOpen: 409,
    MissionExists: 409,
    SeqConflict: 409,
    SeqTooOld: 409,
    UnsupportedFormat: 409,
    Damaged: 409,
    TooLarge: 413,
    Busy: 429,
    StoreUnavailable: 503,
}


def status_of(kind: type[LscdError]) -> int:
    """The HTTP status of a refusal. Whatever the core refuses besides is unprocessable input."""
    return _STATUS.get(kind, 422)


def problem_of(error: LscdError) -> Problem:
    """The reply to a refusal, whose life ends here."""
    # Its frames hold the request and the error itself: a cycle that would keep large bodies in memory.
    error.__traceback__ = error.__context__ = None
    return problem(status_of(type(error)), error.code, error.detail, **error.facts)


def problem(status: int, code: str, detail: str, **facts: object) -> Problem:
    title = HTTPStatus(status).phrase
    return Problem.model_validate(
        facts | {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}
    )
