"""The bridge's decisions. Every transition is in this file, which has no I/O and no clock.

Tell a `Bridge` what happens (`hear`, `read`, `decided`, ...), then call `step` for what to do about it.
Each step asks three questions in turn, and the first "no" ends it.

1. Is the vehicle fit? It is heard, armed, airborne, in its guided mode and in no failsafe, and has been
   for two more heartbeats, so that one late heartbeat proves nothing.
2. Has it been handed over? On ArduPilot, entering GUIDED invites the bridge, which accepts once the
   vehicle hovers. On PX4 only `hand_over` does. Anything that looks like a person or the autopilot at
   work takes the vehicle back, and it then has to be handed over anew.
3. May it go where the mission wants it? The service answers, no alarm is open, the site is plausible,
   and the battery can return from it.

    waiting --hand-over--> travelling --arrival--> sensing --switch, relocation, skip--> travelling
    sensing --alarm--> alarm --acknowledgement--> travelling
    any --service lost, site refused, battery low, target ignored--> holding --cause gone--> as before
    any --telemetry lost--> waiting --telemetry back--> as before
    any --other mode, other target, failsafe, landing, leg failed--> waiting, for a new hand-over

With `advise_only` a person flies. The mode and the hand-over do not matter, and advice takes the place
of each command.
"""

import math
from dataclasses import dataclass, field

from lscd_client.mavlink.actions import Action, Heartbeat, Level, Phase, PostBattery, Reposition, Status
from lscd_client.mavlink.battery import Battery
from lscd_client.mavlink.geometry import Point
from lscd_client.mavlink.intake import Intake
from lscd_client.mavlink.leg import MOST_ATTEMPTS, Leg
from lscd_client.mavlink.notices import Every, Notices
from lscd_client.mavlink.sensor import Reading
from lscd_client.mavlink.sites import Limits, Sites
from lscd_client.mavlink.vehicle import FRESH_SECONDS, LOWEST_AIRBORNE_HEIGHT, Message, Vehicle
from lscd_core import Alarm, Decision
from lscd_core.messages import Mission, MissionState

USUAL_RADIUS = 2.0

_SETTLE_SECONDS = 1.5
_STILL_MPS = 0.5
_DRIFTING_MPS = 2.0
_LINGER_SECONDS = 3.0
"""Drifting within the radius for this long is an arrival too: gusts and human pilots never hold still."""
_NEARBY_METRES = 10.0
_ECHOES_TO_SET_OFF = 4
_LAST_STRETCH_METRES = 50.0
_OLDEST_POSITION_SECONDS = 1.5
"""For a reading. With an older position, the vehicle may have left the site unseen."""


@dataclass(frozen=True)
class Options:
    sensor_names: tuple[str, ...] = ()
    """Empty where the readings come through `read`."""
    system: int | None = None
    radius: float = USUAL_RADIUS
    advise_only: bool = False
    limits: Limits = field(default_factory=Limits)


class Bridge:
    """One vehicle on one mission. Times are seconds on any clock that only goes forward."""

    def __init__(self, mission: Mission, options: Options) -> None:
        config = mission.config
        self.vehicle = Vehicle(options.system)
        self.phase, self.why = Phase.WAITING, ""
        self.alarms = mission.state.alarms
        self._config, self._options = config, options
        self._locations = {each.id: each for each in config.locations}
        self._sites = Sites(config, options.limits)
        self._battery = Battery(config)
        self._actions: list[Action] = []
        self._notices = Notices(self._actions)
        self._intake = Intake(options.sensor_names, config.slot_seconds, self._notices)
        self._heartbeats, self._requests, self._battery_posts = Every(1), Every(3), Every(2)
        self._alarm_texts, self._advice = Every(10), Every(10)

        self._fit_since: float | None = None
        self._fit_heartbeats = 0
        self._invited = True
        self._found_guided = True
        """Whether it has been armed and in its guided mode ever since the bridge started."""
        self._taken_back: str | None = None
        self._hand_over_alt: float | None = None
        """None unless the vehicle is handed over."""
        self._ever_handed_over = False

        self._leg: Leg | None = None
        self._near_since: float | None = None
        self._arrived_at: float | None = None
        self._posted_charge: float | None = None

        self._service_trouble: str | None = None
        self.wanted = self._last_read_at = mission.state.next_location
        self._open_alarm: Alarm | None = None
        self._statistic = 0.0
        self.mission_is(mission.state)

    @property
    def awaits_decision(self) -> bool:
        return self._intake.awaits_decision

    # What happens.

    def hear(self, message: Message, now: float) -> None:
        """Take any message on the link. What forbids commands counts at once, however briefly it lasts."""
        vehicle = self.vehicle
        self._check_fitness(now)
        heartbeat, target, was_guided = vehicle.heartbeat, vehicle.target, vehicle.guided
        vehicle.hear(message, now)
        if vehicle.heartbeat is not heartbeat:
            self._fit_heartbeats += 1
            if not (vehicle.armed and vehicle.guided):
                self._invited, self._found_guided, self._taken_back = True, False, None
            if self._options.advise_only and was_guided and not vehicle.guided:
                self._notices.say(f"The pilot has control: the mode is no longer {vehicle.guided_mode}.")
        self._check_fitness(now)
        if vehicle.target and vehicle.target is not target:
            self._check_target(vehicle.target, target is None, now)
        if reading := self._intake.named_values.hear(message, vehicle.system, now):
            self.read(reading)

    def read(self, reading: Reading) -> None:
        self._intake.read(reading)

    def warn(self, topic: str, trouble: str | None) -> None:
        """Show a fault that stops nothing, such as a closed pipe, until None ends it."""
        self._notices.concern(topic, trouble)

    def hand_over(self, now: float) -> None:
        """The operator consents. It counts only now: consent is never kept for later."""
        if self._options.advise_only:
            return
        if why := self._check_fitness(now) or self._why_too_low():
            self._notices.say(f"Not handed over. {why}", "warning")
        elif self._hand_over_alt is None:
            self._accept(now)
        elif self._leg and self._leg.is_ignored(now):
            self._leg.attempts = 0

    def decided(self, decision: Decision | None) -> None:
        """The answer to the last `PostReading`. With None it is not sent again, whether it counted or not."""
        self._intake.awaits_decision = False
        if decision is None:
            return
        self._battery.ledger_has(decision.battery_left)
        if decision.applied:
            self._intake.expect_leg(False)
        if moved := decision.level_moved:
            how_far = f"{abs(moved):.3g} {'above' if moved > 0 else 'below'}"
            self._notices.say(
                f"The readings at {decision.location} are {how_far} the mission's quiet level. They "
                "count as quiet from now on, so a leak that is already there raises no alarm.",
                "warning",
                f"Level off by {moved:+.3g} at {decision.location}",
            )
        if alarm := decision.alarm:
            self._announce(alarm.id, alarm.location)
        open_alarm = alarm if self._config.on_alarm == "hold" else None
        self._follow(decision.next_location, decision.statistic, open_alarm, decision.last_seq)

    def mission_is(self, state: MissionState) -> None:
        """Take the service's word, which covers acknowledgements, relocations, skips and lost replies."""
        self._battery.ledger_has(state.battery_left)
        self._announce(state.alarms, state.open_alarm.location if state.open_alarm else self._last_read_at)
        self._follow(state.next_location, state.statistic, state.open_alarm, state.last_seq)
        self._intake.expect_leg(state.status == "travelling" or not state.observations)

    def service_failed(self, trouble: str) -> None:
        self._service_trouble = self._service_trouble or trouble
        self._posted_charge = None

    # What to do.

    def step(self, now: float) -> list[Action]:
        flying = self.vehicle.why_not_flying() is None
        self._battery.draw(self.vehicle.speed if flying else None, now)
        self._keep_in_touch(now)
        if why := self._check_fitness(now) or self._why_not_handed_over(now):
            self._near_since = self._arrived_at = None
            if self._leg:
                self._leg.excuse(now)
            self._enter(Phase.WAITING, why)
        else:
            self._patrol(now)
        self._intake.reading = None
        actions = self._actions.copy()
        self._actions.clear()
        return actions

    def status(self, now: float) -> Status:
        here, site = self.vehicle.position, self._site()
        return Status(
            self.phase,
            self.why,
            self.wanted,
            here.distance(site) if here else None,
            here.bearing(site) if here else None,
            self._statistic,
            self._locations[self.wanted].threshold,
            self._battery.left(now),
            tuple(self._notices.concerns.values()),
        )

    # 1. Is the vehicle fit?

    def _check_fitness(self, now: float) -> str | None:
        """Why it is not. Any cause starts the settling time anew, and any but silence takes it back."""
        vehicle, why = self.vehicle, None
        if vehicle.heartbeat:
            why = vehicle.why_not_flying()
            if not self._options.advise_only:
                why = why or vehicle.why_not_guided()
            if why and self._hand_over_alt is not None:
                self._take_back(why)
            if not vehicle.armed:
                self._intake.land()
                self._battery.land()
        why = vehicle.why_unheard(now) or why
        if why:
            self._fit_since = None
        elif self._fit_since is None:
            self._fit_since, self._fit_heartbeats = now, 0
        return why

    def _has_settled(self) -> bool:
        since = math.inf if self._fit_since is None else self._fit_since
        return self._fit_heartbeats >= 2 and self.vehicle.heartbeat_at - since >= _SETTLE_SECONDS

    # 2. Has it been handed over?

    def _why_not_handed_over(self, now: float) -> str | None:
        vehicle = self.vehicle
        if self._options.advise_only:
            return None
        if not self._has_settled():
            return "Making sure of the vehicle's state."
        if self._hand_over_alt is not None:
            return None
        if vehicle.is_px4:
            cause = self._taken_back or "On PX4, Hold may be the pilot's pause."
            return f"{cause} Press Enter to hand over."
        rivals = [str(system) for system, guided in sorted(vehicle.others.items()) if guided]
        if rivals and self._options.system is None and not self._ever_handed_over:
            return (
                f"System {', '.join(rivals)} is ready to be guided too. Name the vehicle with --system, or "
                f"press Enter to fly system {vehicle.system}."
            )
        target = vehicle.target if now - vehicle.target_at <= FRESH_SECONDS else None
        bound_for_a_site = target is not None and self._sites.has_one_at(target)
        # A station's "fly to here" enters GUIDED as well, and that is no hand-over.
        sent_away = target and not self._is_nearby(target) and not bound_for_a_site
        if self._invited and sent_away and not self._found_guided and vehicle.target_repeats:
            self._take_back("Someone else has set a target.")
        if not self._invited:
            return f"{self._taken_back} To hand over again, leave GUIDED and enter it, or press Enter."
        # A bridge that is restarted in the middle of a leg finds the vehicle on its way.
        moving = vehicle.speed > _STILL_MPS and not (bound_for_a_site and self._found_guided)
        if moving or (sent_away and vehicle.target_repeats < _ECHOES_TO_SET_OFF):
            return "Waiting for the vehicle to hover."
        if why := self._why_too_low():
            return why
        self._accept(now)
        return None

    def _why_too_low(self) -> str | None:
        lowest = min(LOWEST_AIRBORNE_HEIGHT, self._options.limits.min_height)
        return f"Climb to {lowest:g} m above home or more." if self.vehicle.height < lowest else None

    def _accept(self, now: float) -> None:
        vehicle = self.vehicle
        assert vehicle.position
        self._hand_over_alt = vehicle.position.alt
        self._invited, self._ever_handed_over, self._taken_back = False, True, None
        if now - vehicle.target_at > FRESH_SECONDS:
            vehicle.forget_target()
        text = f"System {vehicle.system} is handed over, {vehicle.height:.0f} m above home."
        self._notices.say(text, "info", "patrolling")

    def _take_back(self, why: str) -> None:
        if self._hand_over_alt is not None:
            self._notices.say(f"Stopped commanding. {why}", "warning", "stopped commanding")
        self._hand_over_alt = self._leg = None
        if self.vehicle.armed and self.vehicle.guided:
            self._invited, self._taken_back = False, why

    def _check_target(self, target: Point, first_echo: bool, now: float) -> None:
        if self._hand_over_alt is None:
            return
        if self._leg:
            expected = self._leg.explains(target, now)
        else:
            # Nothing is commanded yet, as when an alarm was open at the hand-over.
            may_wander = first_echo or not self.vehicle.is_px4
            expected = bool(self.vehicle.target_repeats) or (may_wander and self._is_nearby(target))
            expected = expected or (first_echo and self._sites.has_one_at(target))
        if not expected:
            self._take_back("Someone else has set a target, or paused the vehicle.")

    # 3. May it go where the mission wants it?

    def _patrol(self, now: float) -> None:
        here = self.vehicle.position
        assert here
        there = self._check_arrival(here, now)
        if leg := self._leg:
            at_end = there if leg.location == self.wanted else self._is_at(leg.point)
            if flown := leg.follow(self.vehicle, at_end, now):
                self._battery.flown(*flown)
            if why := leg.why_failed(now):
                self._take_back(why)
                self._enter(Phase.WAITING, why)
                return
        self._watch_battery(here, now)

        if trouble := self._service_trouble:
            self._halt(here, now)
            self._enter(Phase.HOLDING, f"The service is lost. {trouble}", "service lost, holding")
            return
        if alarm := self._open_alarm:
            self._enter(Phase.ALARM, f"Holding until alarm {alarm.id} at {alarm.location} is acknowledged.")
        elif self._options.advise_only:
            self._advise(here, there, now)
        else:
            self._command(here, there, now)
        self._post_reading(now)

    def _command(self, here: Point, there: bool, now: float) -> None:
        wanted, leg = self.wanted, self._leg
        if leg is None or leg.location != wanted or leg.attempt_is_due(self.vehicle.heartbeat_at, now):
            if refusal := self._why_not_command(now) or self._why_not_go(here, now):
                self._halt(here, now)
                self._enter(Phase.HOLDING, *refusal)
                return
            if leg is None or leg.location != wanted:
                leg = self._leg = Leg(wanted, self._site(), self._battery.speed, self.vehicle, leg, now)
            self._intake.depart(now)
            self._send(leg, now)
        if there:
            self._enter(Phase.SENSING, f"Reading at {wanted}.")
        elif leg.is_ignored(now):
            why = (
                f"The vehicle has not taken {wanted} as its target in {MOST_ATTEMPTS} tries (its answer: "
                f"{self.vehicle.answer or 'none'}). Is it outside the fence? Skip it, or press Enter."
            )
            self._enter(Phase.HOLDING, why, f"target not taken: {wanted}")
        else:
            self._enter(Phase.TRAVELLING, f"Flying to {wanted}.")

    def _advise(self, here: Point, there: bool, now: float) -> None:
        wanted, site, home = self.wanted, self._site(), self.vehicle.home
        if there:
            self._enter(Phase.SENSING, f"Stay at {wanted}.", f"stay at {wanted}")
        elif refusal := self._why_not_go(here, now):
            self._enter(Phase.HOLDING, *refusal)
        else:
            self._intake.depart(now)
            height = f", {site.alt - home.alt:.0f} m above home" if home and not math.isnan(site.alt) else ""
            why = f"Fly to {wanted} ({site.lat:.6f}, {site.lon:.6f}{height}) and hover there."
            if why != self.why:
                self._advice.hurry()
            self._enter(Phase.TRAVELLING, why)
            if self._advice.is_due(now):
                way = f"{here.across(site):.0f}m bearing {here.bearing(site):03.0f}"
                if here.across(site) <= self._options.radius < here.vertically(site):
                    way = f"{here.vertically(site):.0f}m {'up' if site.alt > here.alt else 'down'}"
                self._notices.say(None, "info", f"go {way} to {wanted}")

    def _why_not_command(self, now: float) -> tuple[str, str | None] | None:
        if not self.vehicle.knows_home(now):
            return "Waiting for HOME_POSITION, which altitudes are measured from.", None
        if self.vehicle.may_yet_tell_charge(now):
            return "Waiting for the battery's charge.", None
        return None if self._target_is_known(now) else ("Waiting for the vehicle to echo its target.", None)

    def _why_not_go(self, here: Point, now: float) -> tuple[str, str | None] | None:
        """The reason for the terminal, and a short one for the pilot's station."""
        wanted, home = self.wanted, self.vehicle.home
        if home is None:
            return None
        if why := self._sites.why_implausible(wanted, home, self._own_alt):
            return why, f"implausible site refused: {wanted}"
        if not self._battery.allows(wanted, here, self._site(), home, now):
            if not self._battery.knows_drain:
                why = (
                    f"The battery may not reach {wanted} and return. Waiting until its drain is measured; "
                    "the vehicle's battery_wh and hover_watts would give it at once."
                )
                return why, "measuring the battery before the next leg"
            why = f"The battery cannot reach {wanted} and return with its reserve. Bring the vehicle home."
            if self._battery.is_estimated:
                why += " It does not tell its charge, so record each swap in the console."
            return why, "battery too low for the next leg"
        return None

    def _target_is_known(self, now: float) -> bool:
        """Whether a command could not override a target of someone else's that has gone unseen."""
        vehicle = self.vehicle
        if self._leg and self._leg.contradicts(vehicle.target):
            return False
        if vehicle.target is None or now - vehicle.target_at <= FRESH_SECONDS:
            return True
        # A vehicle that hovers at its last target has no other, unless it is a PX4 that was paused there.
        return not vehicle.is_px4 and self._is_at(vehicle.target)

    def _halt(self, here: Point, now: float) -> None:
        """Stop a leg, unless the vehicle is about to stop at its end anyway."""
        leg, vehicle = self._leg, self.vehicle
        if leg is None or not self._target_is_known(now):
            return
        far = here.across(leg.point) > max(_LAST_STRETCH_METRES, 5 * vehicle.speed)
        if leg.location and far and vehicle.speed > _STILL_MPS and leg.confirmed_at is not None:
            leg = self._leg = Leg(None, here, self._battery.speed, vehicle, leg, now)
        if leg.location is None and leg.attempt_is_due(vehicle.heartbeat_at, now):
            self._send(leg, now)

    def _send(self, leg: Leg, now: float) -> None:
        """The only place that moves the vehicle."""
        leg.attempt(now)
        self.vehicle.answer = None
        planned = self._config.vehicle
        self._actions.append(Reposition(leg.point, planned.speed_mps if planned else None))

    # Arrivals and readings.

    @property
    def _own_alt(self) -> float:
        return math.nan if self._hand_over_alt is None else self._hand_over_alt

    def _site(self) -> Point:
        if self._leg and self._leg.location == self.wanted:
            return self._leg.point
        return self._sites.point(self.wanted, self.vehicle.home, self._own_alt)

    def _is_nearby(self, point: Point) -> bool:
        return self.vehicle.position is not None and self.vehicle.position.across(point) <= _NEARBY_METRES

    def _is_at(self, point: Point) -> bool:
        here, radius = self.vehicle.position, self._options.radius
        within = here and here.across(point) <= radius and here.vertically(point) <= max(radius, USUAL_RADIUS)
        return bool(within) and self.vehicle.speed <= _DRIFTING_MPS

    def _check_arrival(self, here: Point, now: float) -> bool:
        """No message says that the vehicle has arrived; its position and speed do."""
        if not self._is_at(self._site()) or (self._sites.needs_home(self.wanted) and not self.vehicle.home):
            self._near_since = self._arrived_at = None
        elif self._arrived_at is None:
            self._near_since = now if self._near_since is None else self._near_since
            # With a wide radius, a vehicle that is still may be just about to set off for the middle.
            central = self._options.advise_only or here.across(self._site()) <= USUAL_RADIUS
            rests = central and self.vehicle.speed <= _STILL_MPS
            rests = rests or now - self._near_since >= _LINGER_SECONDS
            if rests and self._sites.is_nearest(self.wanted, here, self.vehicle.home):
                self._arrived_at = now
        return self._arrived_at is not None

    def _post_reading(self, now: float) -> None:
        if self._arrived_at is None or now - self.vehicle.position_at > _OLDEST_POSITION_SECONDS:
            return
        if post := self._intake.take(self._locations[self.wanted], self._arrived_at, now):
            self._last_read_at = post.location
            self._actions.append(post)
            if post.travel_slots is not None:
                # The ledger is about to be charged for a leg that the vehicle's figure has already paid.
                self._posted_charge = None

    def _follow(self, location: str, statistic: float, open_alarm: Alarm | None, seq: int | None) -> None:
        self._intake.service_has(seq)
        if location != self.wanted:
            self.wanted, self._near_since, self._arrived_at, statistic = location, None, None, 0.0
            self._intake.expect_leg(True)
        if self._open_alarm and not open_alarm:
            self._notices.say(f"Alarm {self._open_alarm.id} is acknowledged.")
        self._statistic, self._open_alarm, self._service_trouble = statistic, open_alarm, None

    # Keeping everyone informed.

    def _keep_in_touch(self, now: float) -> None:
        vehicle, notices = self.vehicle, self._notices
        if self._heartbeats.is_due(now):
            self._actions.append(Heartbeat())
        lost = self._service_trouble and self.phase == Phase.WAITING
        notices.concern("service", f"The service is lost. {self._service_trouble}" if lost else None)
        if now - vehicle.heartbeat_at > FRESH_SECONDS:
            return
        self._intake.watch(now)
        if self._requests.is_due(now):
            self._actions += vehicle.requests(now)
        # A radio loses texts, and the pilot's station may have started since.
        if (alarm := self._open_alarm) and self._alarm_texts.is_due(now):
            notices.say(None, "alarm", f"ALARM {alarm.id} at {alarm.location}")
        if vehicle.others and self._options.system is None:
            notices.concern("others", f"Other vehicles share the link. Only system {vehicle.system} is used.")
        # Said before take-off, while a mistake in the config is cheap to mend.
        if vehicle.home and self.phase == Phase.WAITING:
            notices.concern("sites", self._sites.first_refusal(vehicle.home))
        planned = self._config.vehicle
        if (charge := vehicle.charge(planned.battery_wh if planned else None, now)) is not None:
            charge = self._battery.report(charge, now)
            news = charge != self._posted_charge and not self._service_trouble
            if self._battery.capacity and news and self._battery_posts.is_due(now):
                self._posted_charge = charge
                self._actions.append(PostBattery(charge * self._battery.capacity))

    def _watch_battery(self, here: Point, now: float) -> None:
        unknown = self._battery.left(now) is None
        self._notices.concern("charge", "The battery's charge is not known." if unknown else None)
        stuck = "The vehicle's battery gauge stands still, so the planned drain is taken off its figure."
        self._notices.concern("gauge", stuck if self._battery.gauge_is_stuck else None, "battery gauge stuck")
        home = self.vehicle.home
        low = home and not self._battery.allows(None, here, here, home, now)
        text = "The battery is down to its reserve and the way home. Bring the vehicle home."
        self._notices.concern("battery", text if low else None, "battery low, return home")

    def _announce(self, alarm_id: int, location: str) -> None:
        if alarm_id > self.alarms:
            self._notices.say(f"ALARM {alarm_id} at {location}.", "alarm", f"ALARM {alarm_id} at {location}")
        self.alarms = alarm_id

    def _enter(self, phase: Phase, why: str, for_pilot: str | None = None) -> None:
        if (phase, why) != (self.phase, self.why):
            self.phase, self.why = phase, why
            level: Level = "warning" if phase == Phase.HOLDING else "info"
            self._notices.say(f"{phase.capitalize()}: {why}", level, for_pilot)
