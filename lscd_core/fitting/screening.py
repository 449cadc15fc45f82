"""Stands between a log and its fit: takes what the log's times tell, and checks its readings first."""

from collections.abc import Callable, Mapping

from lscd_core.errors import InvalidInput
from lscd_core.families import DEFAULT_FAMILY
from lscd_core.fitting.messages import FitReport, FitSettings, FitWarning, roughly
from lscd_core.logs import Finding, Series, Table, Track, check_readings
from lscd_core.logs.names import show_all
from lscd_core.logs.options import Suggestion, choice_needed, option

# A fit sees only the symptoms of these faults, and would advise the wrong mend.
_SYMPTOMS = ("outliers", "heavy_tails", "wrong_family", "overdispersed")
_CAUSES = ("stuck", "saturated", "coarse_steps", "scaled_counts")


def fit_screened(
    fit: Callable[[Mapping[str, Series], FitSettings], FitReport], table: Table, settings: FitSettings
) -> FitReport:
    """Raises `InvalidInput` where the log would give a wrong mission."""
    if table.doubt:
        raise table.doubt
    readings = {name: _as_scalars(series) for name, series in table.readings.items()}
    is_normal = settings.family in (None, DEFAULT_FAMILY)
    shifts = (
        dict.fromkeys(readings, settings.shift) if isinstance(settings.shift, float) and is_normal else {}
    )
    findings = check_readings(table, slice(settings.from_row, settings.rows), settings.slot_seconds, shifts)
    _refuse_sentinels(findings)
    try:
        report = fit(readings, _completed(settings, table))
    except InvalidInput as error:
        raise _explained(error, findings, table) from None

    verdicts = _judge_scaled_counts(report, findings, table, settings)
    is_track = isinstance(table.readings, Track)
    explained = {each.location for each in findings if each.code in _CAUSES}
    warnings = [
        each
        for each in report.warnings
        if not (each.code in _SYMPTOMS and explained.issuperset(each.locations or [each.location]))
        and not (each.code == "missed_readings" and is_track)
    ]
    return report.model_copy(
        update={
            "notes": [*table.notes, *report.notes, *verdicts],
            "warnings": [*map(_as_warning, findings), *warnings],
            "locations": [
                each.model_copy(update={"missed": 0} if is_track else {}) for each in report.locations
            ],
        }
    )


def _as_scalars(series: Series) -> Series:
    return series[:, 0] if series.shape[1:] == (1,) else series


def _completed(settings: FitSettings, table: Table) -> FitSettings:
    """What the user gave goes before what the log tells."""
    told: dict[str, object] = {"slot_seconds": settings.slot_seconds or table.slot_seconds}
    if isinstance(track := table.readings, Track):
        told["sites"] = track.sites
        if not isinstance(settings.travel_slots, float) and track.legs:
            told["travel_slots"] = track.legs | (settings.travel_slots or {})
    return settings.model_copy(update=told)


def _refuse_sentinels(findings: list[Finding]) -> None:
    if sentinels := [each for each in findings if each.code == "sentinel"]:
        codes = list(dict.fromkeys(f"{each.value:.15g}" for each in sentinels))
        raise choice_needed(" ".join(map(str, sentinels[:3])), {"missing": codes})


def _judge_scaled_counts(
    report: FitReport, findings: list[Finding], table: Table, settings: FitSettings
) -> list[str]:
    """A note with the true run length. Raises `InvalidInput` if `fit` chose a family that falls short."""
    scaled = [each for each in findings if each.code == "scaled_counts"]
    factors = {each.location: each.value for each in scaled if each.value}
    if not factors or any(series.ndim > 1 for series in table.readings.values()):
        return []
    from lscd_core.fitting.scaled_counts import true_run_length  # It loads scipy.

    counts = {
        each.id: (factors[each.id], each.mean / factors[each.id])
        for each in report.locations
        if each.id in factors
    }
    run_length = true_run_length(report.config, counts)
    if run_length < settings.min_arl and settings.family is None:
        suggestions: list[Suggestion] = []
        if table.is_guess and isinstance(settings.shift, float):
            factor = max(factors.values())
            columns = [f"{name}/{factor:.0f}" for name in table.readings]
            suggestions.append({"columns": columns, "shift": settings.shift / factor})
        raise choice_needed(
            f"{scaled[0]} As they are, they would break the false-alarm promise.", *suggestions
        )
    if not run_length:
        return []
    verdict = "keeps" if run_length >= settings.min_arl else "breaks"
    return [
        f"On such counts, the mean time to a false alarm is {roughly(run_length)} slots, which {verdict} the "
        "promise. The other run lengths in this report are the model's."
    ]


def _explained(error: InvalidInput, findings: list[Finding], table: Table) -> InvalidInput:
    """A refusal of one location, with what the log says about it."""
    if (location := error.facts.get("location")) is None:
        return error
    causes = [f"{each.message} {each.mend}" for each in findings if each.location == location]
    facts = error.facts
    if table.is_guess and (others := [name for name in table.readings if name != location]):
        causes.append(
            f"The columns {show_all(list(table.readings))} were all taken for locations; "
            f"choose with {option('columns')}."
        )
        facts = facts | {"suggestions": [{"columns": others}]}
    return InvalidInput(" ".join([error.detail, *causes]), **facts)


def _as_warning(found: Finding) -> FitWarning:
    places = () if found.location is None else (found.location,)
    return FitWarning(
        code=found.code, location=found.location, message=found.message, mend=found.mend, locations=places
    )
