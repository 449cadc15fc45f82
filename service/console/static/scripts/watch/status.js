// What a mission's state means to an operator.

import { serviceNow } from "../api.js";
import { count, duration } from "../format.js";
import { badge } from "../parts.js";

const LEAST_SILENCE_SECONDS = 10;
const SILENCE_WITHOUT_SLOT_SECONDS = 60;

/** Seconds since the last observation, or null before the first. */
function age({ last_observed_at: last }) {
  return last && Math.max(0, (serviceNow() - Date.parse(last)) / 1000);
}

/** The slots that may pass before the next reading is applied. */
export function expectedWait(config, state) {
  const legs = config.locations.map((each) => each.travel_slots ?? config.travel_slots ?? 0);
  return 1 + (state.status === "travelling" ? Math.max(...legs) : 0);
}

/** Whether the next observation is overdue: by three times the wait that a slot, and any travel, explain. */
export function isSilent(mission) {
  const { config, state } = mission;
  const patience = config.slot_seconds
    ? Math.max(LEAST_SILENCE_SECONDS, 3 * expectedWait(config, state) * config.slot_seconds)
    : SILENCE_WITHOUT_SLOT_SECONDS;
  return age(mission) > patience;
}

export function lastHeard(mission) {
  const seconds = age(mission);
  if (seconds === null) return "None yet";
  return seconds < 2 ? "Just now" : `${duration(Math.floor(seconds))} ago`;
}

export const silenceBadge = (mission) => isSilent(mission) && badge("warn", "Silent link");

export function statusBadge({ state, last_observed_at: last }) {
  const waiting = state.unacknowledged_alarms;
  if (waiting) return badge("alarm", waiting > 1 ? count(waiting, "alarm") : "Alarm");
  if (state.status === "travelling") return badge("moving", "Travelling");
  return last ? badge("active", "Sensing") : badge("idle", "Waiting");
}

/** The location that the vehicle is at or bound for. */
export const currentLocation = ({ config, state }) =>
  config.locations.find(({ id }) => id === state.next_location);

/** The words that go before the current location's name. */
export function movement({ state, last_observed_at: last }) {
  const doing = {
    sensing: last ? "Sensing at" : "Starts at",
    travelling: "Flying to",
    alarmed: "Holding at",
  };
  return doing[state.status];
}

/** The locations in the order in which the vehicle will come to them, after the current one. */
export function comingLocations(mission) {
  const { locations } = mission.config;
  const here = locations.indexOf(currentLocation(mission));
  const round = [...locations.slice(here + 1), ...locations.slice(0, here)];
  return round.filter(({ id }) => !mission.state.skipped.includes(id));
}
