"""Chooses between a fixed and a tracked baseline. Steady noise keeps the paper's rule."""

from collections.abc import Sequence

from lscd_core.fitting.baseline import Baseline, refusal
from lscd_core.fitting.checks import has_heavy_tails, has_longer_memory, outlying_rows, wanders
from lscd_core.fitting.messages import BaselineVerdict, FitSettings
from lscd_core.logs.names import show_all

_LEAST_READINGS = 30


def choose_baseline(baselines: Sequence[Baseline], settings: FitSettings) -> BaselineVerdict:
    """Raises `InvalidInput` if a tracked one is asked for and cannot be had."""
    unfit = [each for each in baselines if not _can_be_tracked(each, settings)]
    if settings.baseline == "tracked" and unfit:
        raise refusal(
            unfit[0].id,
            f"a tracked baseline needs {_LEAST_READINGS} or more single numbers with gaussian noise, and it "
            f"has {unfit[0].count} of the family {unfit[0].family}. Set family to gaussian, or baseline to "
            "fixed.",
        )
    if settings.baseline != "auto":
        return BaselineVerdict(kind=settings.baseline, reason="That was asked for.")

    unsteady: dict[str, list[str]] = {}
    for baseline in baselines:
        if fault := _unsteadiness(baseline):
            unsteady.setdefault(fault, []).append(baseline.id)
    if not unsteady:
        return BaselineVerdict(kind="fixed", reason="The readings are steady noise around one level.")
    found = "; ".join(f"{fault} at {show_all(names)}" for fault, names in unsteady.items()).replace(
        "t", "T", 1
    )
    if unfit:
        return BaselineVerdict(kind="fixed", reason=f"{found}, but readings like these cannot be tracked.")
    if settings.independent or not settings.allowance:
        option = "independent" if settings.independent else "turning the allowance off"
        return BaselineVerdict(kind="fixed", reason=f"{found}, but {option} asks for the plain model.")
    return BaselineVerdict(kind="tracked", reason=f"{found}.")


def _can_be_tracked(baseline: Baseline, settings: FitSettings) -> bool:
    estimator = baseline.estimator
    is_near_normal = estimator.takes_autocorrelation or (
        estimator.is_near_normal(baseline) and not settings.family
    )
    return is_near_normal and baseline.count >= _LEAST_READINGS


def _unsteadiness(baseline: Baseline) -> str | None:
    if wanders(baseline):
        return "the level wanders"
    if has_longer_memory(baseline):
        return "the readings depend on earlier ones than the last"
    if len(outlying_rows(baseline)) or has_heavy_tails(baseline):
        return "there are wilder readings than the noise explains"
    return None
