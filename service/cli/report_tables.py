"""Prints the analyses' reports for people."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich.table import Column, Table

from service.cli.terminal import out, printable

if TYPE_CHECKING:
    from lscd_core import FeasibilityReport, MissionConfig
    from lscd_core.analysis.reports import EnergyCheck, Sorties

_HEADINGS = {
    "exact": "Exact figures, in slots.",
    "approximation": "Approximate figures, in slots, good to about {:.2%}.",
    "simulation": "Simulated figures, in slots, with a standard error of up to {:.1%}.",
}
_CONSTRAINTS = {"arl": "min_arl", "energy": "energy.budget", "battery": "the battery's limit"}


def number(value: float | None) -> str:
    from lscd_core.analysis.reports import CEILING

    if value is None:
        return "-"
    if value >= CEILING:
        return "over 1e300"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column names a location. In a narrow terminal cells fold, so that no digit is lost."""
    columns = (
        Column(header, justify="right" if index else "left", overflow="fold")
        for index, header in enumerate(headers)
    )
    table = Table(*columns, box=None, pad_edge=False)
    for name, *cells in rows:
        table.add_row(printable(name), *cells)
    out.print(table, soft_wrap=False)
    out.print()


def print_feasibility(config: "MissionConfig", report: "FeasibilityReport") -> None:
    out.print(_HEADINGS[report.method].format(report.relative_error), end="\n\n")
    several = len(config.locations) > 1
    print_table(
        ("Location", "Threshold", "Cycles", "Visit", "Run length", "Required", "Worst delay"),
        (
            (
                location.id,
                number(location.threshold),
                number(location.cycles if several else None),
                number(check.sojourn if several else None),
                number(check.arl),
                number(check.min_arl),
                number(check.wadd),
            )
            for location, check in zip(config.locations, report.locations, strict=True)
        ),
    )
    least_arl = min(check.arl for check in report.locations)
    out.print(f"Mean time to a false alarm: {duration(least_arl, config)}.")
    out.print(f"Worst mean delay: {duration(report.max_wadd, config)}.")
    if config.vehicle and several:
        one_round = sum(config.legs) + sum(check.sojourn for check in report.locations)
        out.print(f"A quiet round: {duration(one_round, config)}.")
    if report.energy:
        _print_energy(config, report.energy)
    if report.sorties and not report.sorties.unreachable:
        _print_sorties(config, report.sorties)


def _print_energy(config: "MissionConfig", energy: "EnergyCheck") -> None:
    from lscd_core.config import SECONDS_PER_HOUR

    if config.energy is None and config.slot_seconds:
        watts = energy.rate * SECONDS_PER_HOUR / config.slot_seconds
        out.print(f"Energy: {number(energy.rate)} Wh a slot ({watts:,.0f} W).")
    else:
        budget = "" if energy.budget is None else f", against a budget of {number(energy.budget)}"
        out.print(f"Energy: {number(energy.rate)} a slot{budget}.")
    if energy.endurance_slots is not None:
        lasts = "is empty after" if config.vehicle else "lasts"
        out.print(f"The battery {lasts} {duration(energy.endurance_slots, config)}.")


def _print_sorties(config: "MissionConfig", sorties: "Sorties") -> None:
    from lscd_core.durations import in_words

    assert config.vehicle
    rounds = "" if sorties.rounds is None else f", {sorties.rounds:,.1f} rounds"
    out.print(
        f"One flight: {in_words(sorties.flight_seconds)}{rounds}, "
        f"back at home with {config.vehicle.reserve:.0%} of the battery."
    )
    if sorties.away_seconds is not None:
        out.print(f"Away for each swap: {in_words(sorties.away_seconds)}.")
        out.print(f"Worst mean delay with a swap: {duration(sorties.max_wadd, config)}.")


def verdict(report: "FeasibilityReport") -> str:
    broken = " and ".join(_CONSTRAINTS[name] for name in report.violated)
    return "Feasible." if report.feasible else f"Not feasible: it breaks {broken}."


def print_verdict(report: "FeasibilityReport", notes: Iterable[str]) -> None:
    out.print(verdict(report), style="bold green" if report.feasible else "bold red")
    for note in dict.fromkeys(notes):
        out.print(f"Note: {printable(note)}", style="dim")


def duration(slots: float, config: "MissionConfig") -> str:
    """In slots, and as a time too if the config says how long a slot is."""
    return f"{number(slots)} slots{as_time(slots, config)}"


def as_time(slots: float, config: "MissionConfig") -> str:
    """What follows a number of slots: the time in brackets, if it is known."""
    from lscd_core.durations import in_words

    if config.slot_seconds is None or slots > 1e30:
        return ""
    return f" ({in_words(slots * config.slot_seconds)})"
