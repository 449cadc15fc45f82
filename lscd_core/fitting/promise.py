"""Designs the thresholds so that the promised run length survives the errors of the fitted models."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from scipy.special import gammainc

from lscd_core.analysis.reports import CEILING, DesignReport
from lscd_core.config import MissionConfig
from lscd_core.errors import Infeasible, NotAnalysable, TooMuchWork
from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.messages import FitWarning, RunLengthOutlook, roughly
from lscd_core.fitting.stand_in import design_roughly, design_somehow, with_own_figures
from lscd_core.fitting.uncertainty import Exposure, Uncertainty
from lscd_core.logs import Series
from lscd_core.replaying.flight import fly
from lscd_core.schema import LARGEST

_NEGLIGIBLE_ALLOWANCE = 1.03
_NOTABLE_SHORTFALL = 2
_SLOW_SHARE_OF_RUN_LENGTH = 0.25
_SLOW_SLOTS = 100
_ROWS_REHEARSED = 100_000
_UNLIKELY = 0.005


def design_with_allowance(
    draft: MissionConfig, baselines: Sequence[Baseline], changes: Sequence[list[float]], allow: bool
) -> tuple[DesignReport, RunLengthOutlook]:
    """The design, and what its run length may truly be."""

    def uncertainty_of(report: DesignReport) -> Uncertainty:
        parts = zip(baselines, changes, report.config.locations, report.feasibility.locations, strict=True)
        longest = max(check.sojourn for check in report.feasibility.locations)
        return Uncertainty(
            [
                Exposure(baseline, sought, location.threshold or 0, check.sojourn / longest)
                for baseline, sought, location, check in parts
            ]
        )

    asked = draft.min_arl or 1.0
    (report, on_stand_ins), allowance = design_somehow(draft), 1.0
    uncertainty = uncertainty_of(report)
    # At most the run length is squared, which about doubles the delay. Beyond that, only data helps.
    most = min(max(asked, 100), LARGEST / asked)
    spare = _run_length(report) / asked
    if allow and spare < most and (factor := uncertainty.factor_needed(spare, most)) > _NEGLIGIBLE_ALLOWANCE:
        wanted = min(factor * spare, most)
        # If the stricter design cannot be had, the outlook says what the first one is worth.
        with suppress(Infeasible, NotAnalysable, TooMuchWork):
            again = design_roughly if on_stand_ins else design_somehow
            strict, on_stand_ins = again(draft.model_copy(update={"min_arl": asked * wanted}))
            report = _asking_for(asked, strict)
            allowance, uncertainty = wanted, uncertainty_of(report)
    if on_stand_ins:
        report = with_own_figures(report)
        uncertainty = uncertainty_of(report)

    designed = _run_length(report)
    low, median, high = (
        max(min(designed * each, CEILING), 1) for each in uncertainty.quantiles([0.1, 0.5, 0.9])
    )
    return report, RunLengthOutlook(
        asked=asked, designed=designed, allowance=allowance, low=low, median=median, high=high
    )


def outlook_warnings(outlook: RunLengthOutlook) -> Iterator[FitWarning]:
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
        message=f"The baseline leaves the models uncertain, {done}. The true run length is probably about "
        f"{roughly(outlook.median)} slots, and for one baseline in ten it is below {roughly(outlook.low)}; "
        f"{roughly(outlook.asked, 6)} was asked for.",
        mend="Fit on more quiet readings, and mend the other warnings.",
    )


def delay_warnings(report: DesignReport, outlook: RunLengthOutlook) -> Iterator[FitWarning]:
    slowest = max(report.feasibility.locations, key=lambda check: check.wadd)
    if slowest.wadd > max(_SLOW_SHARE_OF_RUN_LENGTH * outlook.asked, _SLOW_SLOTS):
        yield FitWarning(
            code="slow_detection",
            location=slowest.id,
            message=f"A change of this size may take {roughly(slowest.wadd)} slots to find, which is long "
            f"beside the {roughly(outlook.asked, 6)} asked for between false alarms.",
            mend="Choose a larger shift, patrol fewer locations, or subtract a reference from the readings. "
            "With at_least (--at-least), large changes are found quickly all the same.",
        )


def rehearsal_warnings(
    config: MissionConfig, series: Mapping[str, Series], outlook: RunLengthOutlook
) -> Iterator[FitWarning]:
    """Fly the mission over its own baseline, which shows faults that no check has a name for."""
    rows = min(_ROWS_REHEARSED, *map(len, series.values()))
    alarm_rows: dict[str, list[int]] = {}
    for step in fly(config.model_copy(update={"on_alarm": "resume"}), series):
        if step.row >= rows:
            break
        if step.decision and step.decision.alarm:
            alarm_rows.setdefault(step.location, []).append(step.row)
    expected = rows / min(outlook.asked, outlook.designed)
    for location, found in alarm_rows.items():
        # This is the chance of as many or more, if alarms came at the promised rate.
        if gammainc(len(found), expected) < _UNLIKELY:
            yield FitWarning(
                code="baseline_alarms",
                location=location,
                message=f"Flown over the first {rows} rows of its own baseline, the mission alarms here "
                f"{len(found)} time{'s' * (len(found) > 1)}, first on row {found[0]}, "
                f"where {expected:.2g} alarms were to be expected.",
                mend="If a real change is in the log, fit on the rows before it. "
                "If not, the model misses something: see the other warnings, or choose a larger shift.",
            )


def _asking_for(min_arl: float, strict: DesignReport) -> DesignReport:
    """A stricter design, as the answer to what the user asked."""
    checks = [
        check.model_copy(update={"min_arl": min_arl, "margin": check.arl - min_arl})
        for check in strict.feasibility.locations
    ]
    return strict.model_copy(
        update={
            "config": strict.config.model_copy(update={"min_arl": min_arl}),
            "feasibility": strict.feasibility.model_copy(update={"locations": checks}),
        }
    )


def _run_length(report: DesignReport) -> float:
    return min(check.arl for check in report.feasibility.locations)
