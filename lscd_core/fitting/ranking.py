"""Puts the warnings in the order in which they matter, with one for all the locations that share it."""

from collections.abc import Iterable

from lscd_core.fitting.messages import FitWarning, WarningCode
from lscd_core.logs.names import show, show_all

_ORDER: tuple[WarningCode, ...] = (
    "change_in_baseline",
    "baseline_alarms",
    "slow_detection",
    "few_readings",
    "wrong_family",
    "unproven",
    "drift",
    "outliers",
    "heavy_tails",
    "overdispersed",
    "slow_sensor",
    "short_baseline",
    "one_direction",
    "autocorrelation",
    "missed_readings",
)
# A change among the quiet rows causes all the others, which would only hide it.
_DESPITE_A_CHANGE = {"change_in_baseline", "one_direction", "missed_readings"}


def ranked(warnings: Iterable[FitWarning]) -> list[FitWarning]:
    by_code: dict[WarningCode, list[FitWarning]] = {}
    for warning in warnings:
        by_code.setdefault(warning.code, []).append(warning)
    codes = set(by_code) & _DESPITE_A_CHANGE if "change_in_baseline" in by_code else set(by_code)
    return [_merged(by_code[code]) for code in sorted(codes, key=_ORDER.index)]


def _merged(alike: list[FitWarning]) -> FitWarning:
    first = alike[0]
    names = first.locations or tuple(each.location for each in alike if each.location is not None)
    message = first.message
    if len(alike) > 1:
        message += f" That is at {show(names[0])}; it is much the same at {show_all(list(names[1:]))}."
    return first.model_copy(update={"locations": names, "message": message})
