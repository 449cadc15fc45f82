// The headline figures of the plan.

import { h } from "../../dom.js";
import { energyCosts } from "../../energy.js";
import { count, duration, listed, number, percent, timeOrSlots } from "../../format.js";
import { badge, tile } from "../../parts.js";
import { currentFit } from "../draft.js";
import { missedShare } from "./verdict.js";

const FIGURES = {
  "Between false alarms": runLength,
  "Worst delay": delay,
  "False alarm per flight": falseAlarm,
  Energy: energy,
};

export function planFigures() {
  const tiles = Object.keys(FIGURES).map(tile);
  return {
    element: h(
      "div.tiles",
      tiles.map(({ element }) => element),
    ),
    /** `assessment` is what `assess` gives, or null. */
    show(assessment) {
      Object.values(FIGURES).forEach((content, index) => {
        tiles[index].show(...(assessment ? content(assessment) : ["–"]));
      });
    },
  };
}

function runLength({ config, report }) {
  const shortest = (locations) => locations.toSorted((first, second) => first.arl - second.arl)[0];
  const worst = shortest(report.locations.filter((each) => !each.ok)) ?? shortest(report.locations);
  const time = (slots) => timeOrSlots(slots, config);
  const outlook = currentFit()?.arl;
  return [
    time(worst.arl),
    outlook
      ? `On average. By the log, probably ${time(outlook.low)} to ${time(outlook.high)}.`
      : "On average",
    worst.min_arl &&
      (worst.ok
        ? badge("good", `Meets ${time(worst.min_arl)}`)
        : badge("bad", `Short of ${time(worst.min_arl)}`)),
  ];
}

function delay({ config, report }) {
  const slowest = report.locations.filter(({ wadd }) => wadd > 0.98 * report.max_wadd).map(({ id }) => id);
  const withSwaps = report.sorties?.away_seconds != null && report.sorties.max_wadd;
  return [
    timeOrSlots(withSwaps || report.max_wadd, config),
    `Mean time to find a change${withSwaps ? `, with a battery swap. Without one, ${timeOrSlots(report.max_wadd, config)}.` : ""}`,
    slowest.length < report.locations.length && `Longest at ${listed(slowest, 2)}`,
    missedShare(report) >= 0.01 && badge("warn", `Never found: ${percent(missedShare(report))}`),
  ];
}

function falseAlarm({ config, report, horizon }) {
  const chance = report.false_alarm_probability;
  if (chance == null) return ["–", horizon == null ? "Give a flight length" : "Not known"];
  return [percent(chance), `Chance of at least one in ${timeOrSlots(horizon, config)}`];
}

function energy({ config, report }) {
  if (!report.energy) return ["–", "No watts or costs are given"];
  const { rate, budget, ok, endurance_slots: endurance } = report.energy;
  const { flight_seconds: flight, rounds } = report.sorties ?? {};
  const cost = [number(rate), `${energyCosts(config).unit} a slot`];
  const limit =
    budget != null &&
    (ok ? badge("good", `Within ${number(budget)}`) : badge("bad", `Over ${number(budget)}`));
  if (flight != null) {
    const laps = rounds == null ? "" : `: ${count(Math.floor(rounds), "round")}`;
    return [
      duration(flight),
      `One battery, from home to home with the reserve left${laps}`,
      limit && [cost, " ", limit],
    ];
  }
  return [
    [cost[0], h("small", cost[1])],
    endurance
      ? `Empty after ${timeOrSlots(endurance, config)}, with no reserve and no way home`
      : "Mean cost while all is quiet",
    limit,
  ];
}
