"""`lscd check`: what a mission will do, and whether it keeps its constraints."""

from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.field_flags import slots, slots_flag
from service.cli.report_tables import duration, number, print_feasibility, print_table, print_verdict
from service.cli.terminal import AsJson, ConfigFile, err, load_config, out, print_json

if TYPE_CHECKING:
    from lscd_core import BoundsReport


def check(
    config_file: ConfigFile,
    horizon_slots: Annotated[
        str | None, slots_flag("The length of a flight, for its battery and its chance of a false alarm.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if a constraint is broken.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show a mission's run length, delay, bounds and energy, and whether it is feasible."""
    import lscd_core
    from lscd_core.replaying import ready_to_fly

    draft = load_config(config_file)
    horizon = slots("--horizon-slots", horizon_slots, draft.slot_seconds)
    config = ready_to_fly(draft)
    if draft.undesigned:
        err.print("Note: The thresholds and cycles that were left out have been designed.", style="dim")
    feasibility, bounds = lscd_core.feasibility(config, horizon), lscd_core.bounds(config)
    if as_json:
        reports = {"bounds": bounds, "feasibility": feasibility}
        print_json({name: each.model_dump(mode="json") for name, each in reports.items()})
    else:
        print_feasibility(config, feasibility)
        if horizon is not None and (chance := feasibility.false_alarm_probability) is not None:
            out.print(f"Chance of a false alarm within {duration(horizon, config)}: {100 * chance:.3g}%.")
        out.print()
        _print_bounds(bounds)
        print_verdict(feasibility, [*feasibility.notes, *bounds.notes])
    if strict and not feasibility.feasible:
        raise typer.Exit(1)


def _print_bounds(report: "BoundsReport") -> None:
    print_table(
        ("Proven bounds", "Run length at least", "Delay at most"),
        ((each.id, number(each.arl.lower), number(each.wadd.upper)) for each in report.locations),
    )
    rows = [
        (
            each.id,
            _claim(paper.arl_lower, holds=paper.arl_lower_holds),
            _claim(paper.arl_upper, holds=paper.arl_upper_holds),
            _claim(each.paper.wadd_upper, holds=each.paper.wadd_upper_holds) if each.paper else "-",
        )
        for each in report.locations
        if (paper := each.paper or each.paper_cusum)
    ]
    if rows:
        print_table(("Paper's bounds", "Run length at least", "Run length at most", "Delay at most"), rows)


def _claim(bound: float, *, holds: bool) -> str:
    return number(bound) if holds else f"{number(bound)} (fails)"
