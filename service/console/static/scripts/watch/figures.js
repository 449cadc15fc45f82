// The headline figures of a mission in flight.

import { moment } from "../clock.js";
import { h } from "../dom.js";
import { energyCosts } from "../energy.js";
import { count, number, reading, timeOrSlots } from "../format.js";
import { badge, meter, tile } from "../parts.js";
import { batteryOf, batteryTile } from "./battery.js";
import { comingLocations, currentLocation, isSilent, lastHeard, movement } from "./status.js";

const REASONS = {
  wrong_location: "taken elsewhere",
  alarm_open: "an alarm holds",
  late: "its seq is too low",
};

export function flightFigures() {
  const tiles = ["Vehicle", "Evidence of a change", "Last observation", "Energy used"].map(tile);
  const battery = batteryTile();
  return {
    element: h(
      "div.tiles.live",
      [...tiles, battery].map(({ element }) => element),
    ),
    show(feed) {
      const { mission, latest, decisions } = feed;
      const contents = [
        vehicle(mission),
        statistic(mission, decisions),
        contact(mission, latest),
        energy(mission),
      ];
      for (const [index, content] of contents.entries()) tiles[index].show(...content);
      tiles[2].element.classList.toggle("doubtful", isSilent(mission));
      tiles[3].element.hidden = Boolean(batteryOf(mission));
      battery.show(feed);
    },
  };
}

function vehicle(mission) {
  const { config, state } = mission;
  const [next] = comingLocations(mission);
  return [
    [h("small.movement", `${movement(mission)} `), state.next_location],
    next ? `Then ${next.id}` : "The only location in the round",
    `Flown: ${timeOrSlots(state.elapsed_slots, config)}`,
  ];
}

function statistic(mission, decisions) {
  const { id, threshold } = currentLocation(mission);
  const value = mission.state.statistic;
  const level = decisions.findLast(({ location }) => location === id)?.level;
  return [
    number(value, 3),
    meter("Evidence against its threshold", value, threshold),
    `The threshold is ${number(threshold)}`,
    level != null && `Quiet level ${reading(level)}, tracked`,
  ];
}

function contact(mission, latest) {
  const { unapplied, state } = mission;
  const clock = latest?.time != null && `, ${moment(latest.time)}`;
  return [
    lastHeard(mission),
    // A late reading is not stored, so the latest stored one is not the last that came.
    latest && unapplied?.reason !== "late" && [`${reading(latest.value)} at ${latest.location}`, clock],
    unapplied
      ? `Not applied: ${REASONS[unapplied.reason]}`
      : `${count(state.observations, "reading")} applied`,
    isSilent(mission) && badge("warn", "Overdue"),
  ];
}

function energy({ config, state }) {
  const costs = energyCosts(config);
  if (!costs) return ["–", "This mission has no energy costs"];
  const rate = state.elapsed_slots ? state.energy_used / state.elapsed_slots : 0;
  return [
    [number(state.energy_used), h("small", costs.unit)],
    `${number(rate, 3)}${costs.unit} a slot so far`,
    costs.budget != null &&
      `${rate > costs.budget ? "Over" : "Within"} the budget of ${number(costs.budget)}`,
  ];
}
