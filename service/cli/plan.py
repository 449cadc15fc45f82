"""`lscd plan`: the best order of the sites, and their split among several vehicles."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.field_flags import SitesFile, VehicleFile, load_sites, load_vehicle
from service.cli.report_tables import duration, print_feasibility, print_verdict
from service.cli.terminal import AsJson, ConfigFile, err, fail, json_text, out, print_json, printable

if TYPE_CHECKING:
    from lscd_core import PlanReport, Vehicle
    from lscd_core.planning.sites import SiteFile


def plan(
    config_file: ConfigFile,
    sites: SitesFile = None,
    vehicle: VehicleFile = None,
    vehicles: Annotated[int, typer.Option(metavar="N", help="How many vehicles share the sites.")] = 1,
    slot_seconds: Annotated[
        float | None, typer.Option(help="The length of a slot, if the config does not give it.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the config, ready to fly; for several, as FILE-1, FILE-2..."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Order the sites and share them among vehicles, for the least worst-case delay.

    With --sites, locations take their positions by id, and a config's only location lends its model to all.
    """
    import lscd_core

    site_file = load_sites(sites) if sites else None
    config = _load_config(config_file, site_file, load_vehicle(vehicle), slot_seconds)
    report = lscd_core.plan(config, vehicles, site_file.sites if site_file else ())
    document = report.model_dump(mode="json")
    if output:
        _save(output, [mission["config"] for mission in document["missions"]])
    if as_json:
        print_json(document)
    else:
        _describe(report)


def _load_config(
    path: Path, site_file: "SiteFile | None", vehicle: "Vehicle | None", slot_seconds: float | None
) -> dict[str, Any]:
    """The file's JSON with what the flags add. Alone it may have no legs, and so be no valid config."""
    from pydantic import TypeAdapter

    from lscd_core import LscdError
    from lscd_core.parsing import parse_json

    try:
        config = parse_json(TypeAdapter(dict[str, Any]), path.read_bytes())
    except LscdError as error:
        fail(f"{path}: {error}")
    config["vehicle"] = vehicle.model_dump() if vehicle else config.get("vehicle") or _vehicle_of(site_file)
    if site_file and site_file.home and isinstance(config["vehicle"], dict):
        config["vehicle"].setdefault("home", site_file.home)
    if config.get("slot_seconds") is None:
        if slot_seconds is None:
            fail(f"{path} has no slot_seconds, the length of one reading. Give --slot-seconds.")
        config["slot_seconds"] = slot_seconds
    elif slot_seconds not in (None, config["slot_seconds"]):
        fail(f"--slot-seconds: {path} was made for another length of slot; leave the flag out.")
    return config


def _vehicle_of(site_file: "SiteFile | None") -> dict[str, float]:
    if site_file is None or site_file.speed_mps is None:
        fail('The config has no vehicle. Give --vehicle, a file with at least its speed: {"speed_mps": 10}')
    err.print(f"Note: With no vehicle, the plan's speed of {site_file.speed_mps:g} m/s is used.", style="dim")
    return {"speed_mps": site_file.speed_mps}


def _save(output: Path, configs: list[object]) -> None:
    for number, config in enumerate(configs, start=1):
        path = output.with_stem(f"{output.stem}-{number}") if len(configs) > 1 else output
        path.write_text(json_text(config) + "\n", encoding="utf-8")
        err.print(f"Saved {printable(str(path))}.", style="dim")


def _describe(report: "PlanReport") -> None:
    for number, mission in enumerate(report.missions, start=1):
        route = " > ".join(printable(location.id) for location in mission.config.locations)
        out.print(f"Vehicle {number}: {route}", style="bold")
        print_feasibility(mission.config, mission.feasibility)
        print_verdict(mission.feasibility, mission.notes)
        out.print()
    if len(report.missions) > 1:
        config = report.missions[0].config
        out.print(f"Worst mean delay anywhere: {duration(report.max_wadd, config)}.")
        out.print(f"Mean time to a false alarm from any vehicle: {duration(report.fleet_arl, config)}.")
    for note in report.notes:
        out.print(f"Note: {printable(note)}", style="dim")
