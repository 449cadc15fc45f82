"""`lscd design`: the best thresholds and cycles for a mission."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.report_tables import print_feasibility, print_verdict
from service.cli.terminal import AsJson, ConfigFile, json_text, load_config, print_json


def design(
    config_file: ConfigFile,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the completed config, ready to fly.")
    ] = None,
    afresh: Annotated[
        bool, typer.Option("--afresh", help="Ignore the thresholds and cycles that the config gives.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Choose the thresholds and cycles that a config leaves out, for the least worst-case delay."""
    import lscd_core

    config = load_config(config_file)
    if afresh:
        blank = {"threshold": None, "cycles": None}
        locations = tuple(location.model_copy(update=blank) for location in config.locations)
        config = config.model_copy(update={"locations": locations})
    report = lscd_core.design(config)
    document = report.model_dump(mode="json")
    if output:
        output.write_text(json_text(document["config"]) + "\n", encoding="utf-8")
    if as_json:
        print_json(document)
        return
    print_feasibility(report.config, report.feasibility)
    unchanged = (
        [] if config.undesigned else ["The config leaves nothing out, so nothing was changed. See --afresh."]
    )
    print_verdict(report.feasibility, [*unchanged, *report.notes])
