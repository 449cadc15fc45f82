"""Everything that lscd refuses is an `LscdError`, with a stable code and a message that names the mend."""

from typing import ClassVar


class LscdError(Exception):
    """`code` is stable and meant for programs; `detail` is for people; `facts` are JSON values."""

    code: ClassVar[str]

    def __init__(self, detail: str, **facts: object) -> None:
        super().__init__(detail)
        self.detail = detail
        self.facts = facts


class InvalidJson(LscdError, ValueError):
    """The text is not JSON."""

    code = "invalid_json"


class InvalidInput(LscdError, ValueError):
    """A field, value or table cell is missing, unknown or out of range."""

    code = "invalid_input"


class AlarmOpen(LscdError):
    """The patrol is holding; acknowledge the alarm first."""

    code = "alarm_open"


class NotAnalysable(LscdError):
    """The mission has no model from which the figure could be computed."""

    code = "not_analysable"


class Infeasible(LscdError):
    """No design meets the constraints."""

    code = "infeasible"


class TooMuchWork(LscdError):
    """The analysis would pass its limit on work."""

    code = "too_much_work"
