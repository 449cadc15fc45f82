"""The warnings that concern the designed mission: its promise, its delay, and its flight over its own log."""

from collections.abc import Iterator, Mapping

from scipy.special import gammainc

from lscd_core.analysis.reports import DesignReport
from lscd_core.config import MissionConfig
from lscd_core.fitting.messages import ROWS_TO_CONFIRM, FitWarning, RunLengthOutlook, roughly
from lscd_core.logs import Series
from lscd_core.replaying.flight import fly
from lscd_core.tracked import is_tracked

_NOTABLE_SHORTFALL = 2
_SLOW_SHARE_OF_RUN_LENGTH = 0.25
_SLOW_SLOTS = 100
_OFTEN_MISSED = 0.1
_ROWS_REHEARSED = 100_000
_UNLIKELY = 0.005


def mission_warnings(
    report: DesignReport, outlook: RunLengthOutlook, quiet: Mapping[str, Series], from_row: int
) -> Iterator[FitWarning]:
    yield from _unproven(outlook) if is_tracked(report.config) else _short_baseline(outlook)
    yield from _slow_detection(report, outlook)
    yield from _baseline_alarms(report.config, quiet, outlook, from_row)


def _unproven(outlook: RunLengthOutlook) -> Iterator[FitWarning]:
    if outlook.supported and outlook.rows_needed and outlook.asked > ROWS_TO_CONFIRM * outlook.supported:
        yield FitWarning(
            code="unproven",
            location=None,
            message=f"This log can confirm about {roughly(outlook.supported)} slots between false alarms, "
            f"and {roughly(outlook.asked, 6)} was asked for. The rest is extrapolated, and a level that "
            "wanders has rougher days than a short log shows. False alarms may come several times as often.",
            mend=f"To confirm it, record about {roughly(outlook.rows_needed)} quiet rows, in the weather and "
            "at the hours in which you will fly.",
        )


def _short_baseline(outlook: RunLengthOutlook) -> Iterator[FitWarning]:
    if max(outlook.allowance, outlook.asked / outlook.low) < _NOTABLE_SHORTFALL:
        return
    done = (
        f"so the thresholds were designed for {outlook.allowance:.3g} times min_arl, at some cost in delay"
        if outlook.allowance > 1
        else "and the thresholds make no allowance for it"
    )
    yield FitWarning(
        code="short_baseline",
        location=None,
        message=f"So short a log leaves the level and the noise uncertain, {done}. False alarms will "
        f"probably come about every {roughly(outlook.median)} slots, but there is a one in ten chance that "
        f"it is under {roughly(outlook.low)}; {roughly(outlook.asked, 6)} was asked for.",
        mend="Fit on more quiet readings, and mend the other warnings.",
    )


def _slow_detection(report: DesignReport, outlook: RunLengthOutlook) -> Iterator[FitWarning]:
    checks = report.feasibility.locations
    for check in sorted(checks, key=lambda each: -(each.missed_share or 0)):
        if check.missed_share and check.missed_share >= _OFTEN_MISSED:
            yield FitWarning(
                code="slow_detection",
                location=check.id,
                message=f"About {check.missed_share:.0%} of changes of this size will never be found. The "
                "quiet readings often look like one, so the threshold is high, and the tracked level absorbs "
                "the change before it is reached.",
                mend="Choose a larger shift, or a shorter min_arl.",
            )
    slowest = max(checks, key=lambda check: check.wadd)
    is_slow = slowest.wadd > max(_SLOW_SHARE_OF_RUN_LENGTH * outlook.asked, _SLOW_SLOTS)
    if is_slow and all((check.missed_share or 0) < _OFTEN_MISSED for check in checks):
        yield FitWarning(
            code="slow_detection",
            location=slowest.id,
            message=f"A change of this size may take {roughly(slowest.wadd)} slots to find, which is long "
            f"beside the {roughly(outlook.asked, 6)} asked for between false alarms.",
            mend="Choose a larger shift, patrol fewer locations, or subtract a reference from the readings. "
            "With at_least (--at-least), large changes are found quickly all the same.",
        )


def _baseline_alarms(
    config: MissionConfig, quiet: Mapping[str, Series], outlook: RunLengthOutlook, from_row: int
) -> Iterator[FitWarning]:
    """Fly the mission over its own baseline, which shows faults that no check has a name for."""
    rows = min(_ROWS_REHEARSED, *map(len, quiet.values()))
    alarm_rows: dict[str, list[int]] = {}
    for step in fly(config.model_copy(update={"on_alarm": "resume"}), quiet):
        if step.row >= rows:
            break
        if step.decision and step.decision.alarm:
            alarm_rows.setdefault(step.location, []).append(from_row + step.row)
    expected = rows / min(outlook.asked, outlook.designed)
    for location, found in alarm_rows.items():
        # This is the chance of as many or more, if alarms came at the promised rate.
        if gammainc(len(found), expected) < _UNLIKELY:
            yield FitWarning(
                code="baseline_alarms",
                location=location,
                message=f"Flown over {rows} rows of its own baseline, the mission alarms here "
                f"{len(found)} time{'s' * (len(found) > 1)}, first on row {found[0]}, "
                f"where {expected:.2g} alarms were to be expected.",
                mend="If a real change is in the log, fit on the rows before it. "
                "If not, the model misses something: see the other warnings, or choose a larger shift.",
            )
