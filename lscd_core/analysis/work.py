"""The limit on one request's work. It is counted, not timed, so the same request always fares the same."""

from lscd_core.errors import TooMuchWork

LIMIT = 20e6
"""In units chosen to take about a microsecond of one core."""

_MEND = "Lower the thresholds, watch for larger changes, or analyse fewer different locations at once."


class Work:
    """What a request has spent. Each costly step pays before it runs."""

    def __init__(self, mend: str = _MEND) -> None:
        self.mend = mend
        self.spent = 0.0

    @property
    def left(self) -> float:
        return LIMIT - self.spent

    def spend(self, units: float, mend: str | None = None) -> None:
        if not units <= self.left:
            raise self.refusal(mend)
        self.spent += units

    def refusal(self, mend: str | None = None, **facts: object) -> TooMuchWork:
        return TooMuchWork(f"This would pass the limit on one request's work. {mend or self.mend}", **facts)
