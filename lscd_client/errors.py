"""How a call can fail."""

from lscd_core import LscdError
from lscd_core.messages import Problem


class ServiceError(LscdError):
    """The service refused the request, and nothing changed. `code` is the problem's."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem
        self.status = problem.status
        self.code = problem.code  # type: ignore[misc]

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.problem,)


class Unreachable(LscdError):
    """No answer came, however often the request was sent. It may or may not have been stored."""

    code = "unreachable"
