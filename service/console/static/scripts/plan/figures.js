// What the plan achieves: headline figures, and those of each location.

import { fill, h } from "../dom.js";
import { duration, number, percent, slots } from "../format.js";
import { badge, card, table, tableRow, tile } from "../parts.js";

const METHODS = { exact: "Computed exactly", approximation: "Approximated", simulation: "Simulated" };
// The service's stand-in for a figure too large for a float.
const CEILING = 1e300;

const length = (value) => (value >= CEILING ? "over 1e300" : number(value));
const withUnit = (figure, unit) => [figure, h("small", ` ${unit}`)];
const asTime = (value, { slot_seconds: seconds }) => seconds && value < CEILING && duration(value * seconds);

export function planFigures() {
  const tiles = ["Run length", "False alarm per flight", "Worst delay", "Energy"].map(tile);
  const body = h("tbody");
  const notes = h("div.hint");
  const headings = ["Location", "Threshold", "Cycles", "Run length from here", "Worst delay", "Quiet visit"];
  const details = card("By location", table(headings, body), notes);
  return {
    headline: h(
      "div.tiles",
      tiles.map(({ element }) => element),
    ),
    details,
    /** `assessment` is `{ config, report, horizon }`, or null if there is none. */
    show(assessment) {
      details.hidden = !assessment;
      [runLength, falseAlarm, delay, energy].forEach((content, index) => {
        tiles[index].show(...(assessment ? content(assessment) : ["–"]));
      });
      if (!assessment) return;
      const { config, report } = assessment;
      fill(
        body,
        report.locations.map((each, index) => locationRow(each, config.locations[index], config)),
      );
      const error = report.relative_error > 1e-4 ? `, to about ${percent(report.relative_error)}` : "";
      fill(
        notes,
        [`${METHODS[report.method]}${error}.`, ...report.notes].map((note) => h("p", note)),
      );
    },
  };
}

function runLength({ config, report }) {
  const shortest = (locations) => locations.toSorted((first, second) => first.arl - second.arl)[0];
  const {
    arl,
    min_arl: target,
    ok,
  } = shortest(report.locations.filter((each) => !each.ok)) ?? shortest(report.locations);
  return [
    withUnit(length(arl), "slots"),
    `${asTime(arl, config) || "Mean time"} to a false alarm`,
    target && (ok ? badge("good", `Meets ${number(target)}`) : badge("bad", `Short of ${number(target)}`)),
  ];
}

function falseAlarm({ config, report, horizon }) {
  if (report.false_alarm_probability == null)
    return ["–", horizon == null ? "Give a flight length" : "Not known"];
  return [percent(report.false_alarm_probability), `Chance of at least one in ${slots(horizon, config)}`];
}

function delay({ config, report }) {
  const { id } = report.locations.find(({ wadd }) => wadd === report.max_wadd) ?? report.locations[0];
  return [
    withUnit(length(report.max_wadd), "slots"),
    `${config.slot_seconds ? `${length(report.max_wadd * config.slot_seconds)} s` : "Mean time"} to find a change`,
    report.locations.length > 1 && `Longest at ${id}`,
  ];
}

function energy({ config, report }) {
  if (!report.energy) return ["–", "No costs given"];
  const { rate, budget, ok, endurance_slots: endurance } = report.energy;
  return [
    withUnit(number(rate), "a slot"),
    endurance ? `The battery lasts ${slots(endurance, config)}` : "Mean cost while all is quiet",
    budget !== null &&
      (ok ? badge("good", `Within ${number(budget)}`) : badge("bad", `Over ${number(budget)}`)),
  ];
}

const locationRow = ({ id, arl, ok, wadd, sojourn }, { threshold, cycles }, config) =>
  tableRow(
    id,
    number(threshold),
    cycles ?? "–",
    h("span.row", length(arl), !ok && badge("bad", "Short")),
    slots(wadd, config),
    slots(sojourn, config),
  );
