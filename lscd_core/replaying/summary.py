"""Flies a recording to its end and reports what happened."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import asdict, fields, replace

from lscd_core.analysis.api import design
from lscd_core.config import MissionConfig, Site, as_config, with_legs_written
from lscd_core.decisions import Decision
from lscd_core.errors import InvalidInput, TooMuchWork
from lscd_core.families.gaussian.model import Gaussian, tracking_of
from lscd_core.logs import Recording, Table, Track, as_table, check_readings, missed_rows
from lscd_core.patrol import Patrol
from lscd_core.replaying.codes import raised_to_the_change, without_codes
from lscd_core.replaying.flight import Observe, ReplayStep, fly, recording_for
from lscd_core.replaying.messages import (
    MAX_ALARMS,
    ReplayAlarm,
    ReplayDecision,
    ReplayLocation,
    ReplayReport,
    ReplayRequest,
)
from lscd_core.replaying.recorded import Relocate, follow


def replay(
    config: MissionConfig,
    readings: Recording,
    *,
    from_row: int = 0,
    max_decisions: int = 0,
    observe: Observe | None = None,
    on_step: Callable[[ReplayStep], None] | None = None,
    relocate: Relocate | None = None,
) -> ReplayReport:
    """Patrol a recording. It ends at the first alarm unless `on_alarm` is `resume`.

    `observe` takes the decisions in place of a patrol in this process; `on_step` sees every step.
    A moving sensor's log is followed as it was flown, for which `observe` needs `relocate` beside it.

    >>> model = {"family": "gaussian", "pre": {"mean": 0, "std": 1}, "post": {"mean": 2, "std": 1}}
    >>> config = MissionConfig(locations=[{"id": "well", "model": model, "threshold": 4}])
    >>> report = replay(config, {"well": [0.1, None, 2.2, 2.4, 2.0]})
    >>> report.alarms[0].row, report.alarms[0].change_row, report.missed
    (3, 2, 1)
    """
    config = as_config(config)
    table = as_table(readings, [location.id for location in config.locations], sites_of(config))
    series = recording_for(config, table.readings, from_row)
    is_track = isinstance(table.readings, Track)
    config = ready_to_fly(config)
    findings = check_readings(
        replace(table, readings=series), slice(from_row, None), config.slot_seconds, _shifts(config)
    )
    series, findings = without_codes(config, series, findings)
    series, raised = raised_to_the_change(config, series, table.over_range)
    if not is_track:
        gaps = table.gaps if _minds_time(config) else None
        steps = fly(config, series, from_row=from_row, observe=observe, gaps=gaps)
    elif observe is None:
        patrol = Patrol(config)
        steps = follow(config, series, from_row, patrol.observe, patrol.relocate)
    elif relocate:
        steps = follow(config, series, from_row, observe, relocate)
    else:
        raise InvalidInput("relocate is missing: with observe, a moving sensor's log needs it too.")
    tally = _Tally(max_decisions, table)
    for step in steps:
        tally.add(step)
        if on_step:
            on_step(step)
    return ReplayReport(
        alarms=tally.alarms,
        switches=max(tally.visits.total() - 1, 0) if is_track else tally.switches,
        observations=tally.observations.total(),
        missed=tally.missed.total(),
        ended="alarm" if tally.alarms and config.on_alarm == "hold" else "end_of_recording",
        rows=max(map(len, series.values())),
        from_row=from_row,
        last_row=tally.last_row,
        elapsed_slots=tally.last_decision.elapsed_slots if tally.last_decision else 0,
        energy_used=tally.last_decision.energy_used if tally.last_decision else 0,
        locations=[
            ReplayLocation(
                id=location.id,
                threshold=location.threshold,
                cycles=location.cycles,
                visits=tally.visits[location.id],
                observations=tally.observations[location.id],
                missed=tally.missed[location.id],
                missed_in_recording=tally.missed[location.id]
                if is_track
                else int(missed_rows(series[location.id]).sum()),
            )
            for location in config.locations
        ],
        decisions=[_with_row(step) for step in tally.latest],
        decisions_trimmed=tally.observations.total() > len(tally.latest),
        notes=(
            *table.notes,
            *map(str, findings),
            *raised,
            *_moved_levels(tally),
            *_disorder(table, tally),
            *(_lingering(tally) if is_track else ()),
        ),
        findings=(*table.findings, *findings),
    )


def replay_request(request: ReplayRequest) -> ReplayReport:
    """Answer a request, within limits on its size and on the reply's.

    >>> example = ReplayRequest.model_json_schema()["examples"][0]
    >>> [(alarm.location, alarm.row) for alarm in replay_request(ReplayRequest(**example)).alarms]
    [('B', 8)]
    """
    config = request.config
    locations = [location.id for location in config.locations]
    table = request.read(locations, request.sites or sites_of(config), config.slot_seconds)
    return replay(
        config, table, from_row=request.from_row, max_decisions=request.max_decisions, on_step=_limit_alarms
    )


def sites_of(config: MissionConfig) -> list[Site]:
    """The locations as sites, if all have positions."""
    sites = [Site(id=each.id, position=each.position) for each in config.locations if each.position]
    return sites if len(sites) == len(config.locations) else []


def ready_to_fly(config: MissionConfig) -> MissionConfig:
    """The completed config: designed if it leaves settings out, and with its legs written."""
    return design(config).config if config.undesigned else with_legs_written(config)


def _minds_time(config: MissionConfig) -> bool:
    """Whether the time between two readings bears on any decision."""
    return any(each.model.has_memory or tracking_of(each.model) for each in config.locations)


def _moved_levels(tally: "_Tally") -> list[str]:
    return [
        f"At {location!r}, the level learnt by row {row} is {abs(moved):.3g} "
        f"{'above' if moved > 0 else 'below'} the mission's quiet level. It counts as quiet, so a change "
        "that was already there raises no alarm."
        for location, (row, moved) in tally.moved_levels.items()
    ]


def _disorder(table: Table, tally: "_Tally") -> list[str]:
    if not tally.alarms or all(each.code != "out_of_order" for each in table.findings):
        return []
    return ["The rows were flown in the file's order, not in that of their times, so an alarm may be false."]


def _lingering(tally: "_Tally") -> list[str]:
    """Thresholds are designed for the few readings that the rule takes in a round."""
    visits = tally.visits.total()
    if tally.switches < 2 * visits:
        return []
    return [
        f"The recorded vehicle stayed about {tally.switches / visits:.0f} times as long at a site as the "
        "mission would. All those readings are judged, so false alarms are likelier here than in flight."
    ]


def _shifts(config: MissionConfig) -> dict[str, float]:
    """The smallest change of the mean that each Gaussian location looks for."""
    return {
        each.id: shift
        for each in config.locations
        if isinstance(model := each.model, Gaussian)
        and (shift := min(abs(post.mean - model.pre.mean) for post in model.alternatives))
    }


def _limit_alarms(step: ReplayStep) -> None:
    if step.decision and step.decision.alarm and step.decision.alarm.id > MAX_ALARMS:
        raise TooMuchWork(
            f"The replay had raised more than {MAX_ALARMS:,} alarms by row {step.row}. "
            "Send fewer rows, or use the lscd command, which has no such limit."
        )


class _Tally:
    """Running totals, so that memory does not grow with the recording."""

    def __init__(self, max_decisions: int, table: Table) -> None:
        self._time_of = table.time_of
        self.alarms: list[ReplayAlarm] = []
        self.switches = 0
        self.visits: Counter[str] = Counter()
        self.observations: Counter[str] = Counter()
        self.missed: Counter[str] = Counter()
        self.latest: deque[ReplayStep] = deque(maxlen=max_decisions)
        self.moved_levels: dict[str, tuple[int, float]] = {}
        self.last_row = 0
        self.last_decision: Decision | None = None
        self._location: str | None = None
        # A `seq` and its row, at the start of the visit and after each gap. From there they advance together.
        self._marks: list[tuple[int, int]] = []

    def add(self, step: ReplayStep) -> None:
        self.last_row = step.row
        if step.location != self._location:
            self._location = step.location
            self.visits[step.location] += 1
            self._marks = [(step.seq, step.row)]
        elif step.seq - self._marks[-1][0] != step.row - self._marks[-1][1]:
            self._marks.append((step.seq, step.row))
        if (decision := step.decision) is None:
            self.missed[step.location] += 1
            return
        self.observations[step.location] += 1
        self.last_decision = decision
        self.switches += decision.decision == "switch"
        if decision.level_moved:
            self.moved_levels.setdefault(step.location, (step.row, decision.level_moved))
        if alarm := decision.alarm:
            seq, row = next(mark for mark in reversed(self._marks) if mark[0] <= alarm.change_seq)
            change_row = row + alarm.change_seq - seq
            time, change_time = (self._time_of(step.location, row) for row in (step.row, change_row))
            # The log's times count, not those at which a service was sent the readings.
            alarm = replace(alarm, time=time, change_time=change_time, raised_at=None, acknowledged_at=None)
            step = replace(step, decision=replace(decision, alarm=alarm))
            self.alarms.append(ReplayAlarm(**asdict(alarm), row=step.row, change_row=change_row))
        self.latest.append(step)


def _with_row(step: ReplayStep) -> ReplayDecision:
    assert step.value is not None
    decided = {field.name: getattr(step.decision, field.name) for field in fields(Decision)}
    return ReplayDecision(**decided, row=step.row, value=step.value)
