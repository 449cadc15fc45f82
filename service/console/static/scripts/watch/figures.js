// The headline figures of a mission in flight.

import { h } from "../dom.js";
import { count, number, reading, slots } from "../format.js";
import { badge, tile } from "../parts.js";
import { currentLocation, isSilent, lastHeard, movement } from "./status.js";

const REASONS = { wrong_location: "wrong location", alarm_open: "alarm open", late: "late" };

export function flightFigures() {
  const tiles = ["Vehicle", "Statistic", "Last observation", "Energy used"].map(tile);
  return {
    element: h(
      "div.tiles.live",
      tiles.map(({ element }) => element),
    ),
    show({ mission, latest }) {
      const contents = [vehicle(mission), statistic(mission), contact(mission, latest), energy(mission)];
      for (const [index, content] of contents.entries()) tiles[index].show(...content);
      tiles[2].element.classList.toggle("doubtful", isSilent(mission));
    },
  };
}

const meter = (label, value, max) => h("progress", { "aria-label": label, value: Math.min(value, max), max });

function vehicle(mission) {
  const { config, state } = mission;
  const { locations } = config;
  const next = locations[(locations.indexOf(currentLocation(mission)) + 1) % locations.length];
  return [
    [h("small.movement", `${movement(mission)} `), state.next_location],
    locations.length > 1 ? `Then ${next.id}` : "The only location",
    slots(state.elapsed_slots, config),
  ];
}

function statistic(mission) {
  const { threshold } = currentLocation(mission);
  const value = mission.state.statistic;
  return [
    number(value, 3),
    meter("Statistic against its threshold", value, threshold),
    `Alarm at ${number(threshold)}`,
  ];
}

function contact(mission, latest) {
  const note = latest?.reason
    ? `Not applied: ${REASONS[latest.reason]}`
    : count(mission.state.observations, "observation");
  return [
    lastHeard(mission),

    latest && `${reading(latest.value)} at ${latest.location}`,
    isSilent(mission) ? badge("warn", "Overdue") : note,
  ];
}

function energy({ config, state }) {
  if (!config.energy) return ["–", "This mission has no energy costs"];
  const { budget, capacity } = config.energy;
  const used = state.energy_used;
  const rate = state.elapsed_slots ? used / state.elapsed_slots : 0;
  return [
    [number(used), capacity && h("small", ` of ${number(capacity)}`)],
    capacity && meter("Battery used", used, capacity),
    used >= capacity && badge("bad", "Battery spent"),
    `${number(rate, 3)} a slot so far`,
    budget != null && `${rate > budget ? "Over" : "Within"} the budget of ${number(budget)}`,
  ];
}
