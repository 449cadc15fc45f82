"""Designs the thresholds so that the promised run length survives the errors of the fitted models."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from lscd_core.analysis.reports import CEILING, DesignReport
from lscd_core.config import MissionConfig
from lscd_core.errors import Infeasible, NotAnalysable, TooMuchWork
from lscd_core.fitting.baseline import Baseline
from lscd_core.fitting.messages import RunLengthOutlook
from lscd_core.fitting.stand_in import design_roughly, design_somehow, with_own_figures
from lscd_core.fitting.uncertainty import Exposure, Uncertainty
from lscd_core.schema import LARGEST

_NEGLIGIBLE_ALLOWANCE = 1.03
_NOTABLE_LINGERING = 1.5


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


def design_for_recorded_visits(
    draft: MissionConfig, baselines: Sequence[Baseline], changes: Sequence[list[float]]
) -> tuple[DesignReport, RunLengthOutlook]:
    """As `design_with_allowance`, but the promise also holds for visits as long as the logged ones.

    A mission of short visits and long legs takes few readings, so its best thresholds are very low. A replay
    of one moving sensor's log judges every reading at a site, and would alarm on them.
    """
    first = design_with_allowance(draft, baselines, changes, allow=True)
    rows, asked = max(len(each.series) for each in baselines), first[1].asked
    readings_a_row = sum(np.pad(~np.isnan(each.series), (0, rows - len(each.series))) for each in baselines)
    sensed = sum(check.sojourn for check in first[0].feasibility.locations)
    lingering = float(np.mean(readings_a_row)) * (sensed + sum(draft.legs)) / sensed
    if np.max(readings_a_row) > 1 or lingering < _NOTABLE_LINGERING:
        return first
    with suppress(Infeasible, NotAnalysable, TooMuchWork):
        stricter = draft.model_copy(update={"min_arl": min(asked * lingering, LARGEST)})
        report, outlook = design_with_allowance(stricter, baselines, changes, allow=True)
        note = (
            f"The logged vehicle took {lingering:.2g} times as many readings a slot as this mission will. "
            "The thresholds keep the promise at that pace too, so that such logs can be replayed."
        )
        report = _asking_for(asked, report).model_copy(update={"notes": [*report.notes, note]})
        return report, outlook.model_copy(update={"asked": asked})
    return first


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
