// Each location's figures, what the log showed there, and how the figures were obtained.

import { fill, h } from "../../dom.js";
import { number, percent, timeOrSlots } from "../../format.js";
import { badge, card, table, tableRow } from "../../parts.js";
import { currentFit } from "../draft.js";
import { FAMILY_NAMES } from "../families.js";

const METHODS = { exact: "computed exactly", approximation: "approximated", simulation: "simulated" };
const DESIGNED = ["Location", "Threshold", "Cycles", "Between false alarms", "Worst delay", "Quiet visit"];
const MEASURED = ["Location", "Kind", "Readings", "Mean", "Std dev", "Change in std devs", "Autocorrelation"];

export function planDetails() {
  const content = h("div.stack");
  const element = card("By location", content);
  return {
    element,
    show(assessment) {
      element.hidden = !assessment;
      fill(content, assessment && describe(assessment, currentFit()));
    },
  };
}

function describe({ config, report }, fit) {
  const rows = report.locations.map((each, index) => designedRow(each, config.locations[index], config));
  const error = report.relative_error > 1e-4 ? `, to about ${percent(report.relative_error)}` : "";
  const notes = [
    fit?.baseline && `The quiet level is ${fit.baseline.kind}. ${fit.baseline.reason}`,
    fit?.arl.supported < fit?.arl.asked &&
      `The log alone can confirm one false alarm in ${timeOrSlots(fit.arl.supported, config)}. Beyond that, the figures assume that the sensor goes on as it did in the log.`,
    `The figures are ${METHODS[report.method]}${error}.`,
    ...new Set([...report.notes, ...(fit?.notes ?? [])]),
  ];
  return [
    table(DESIGNED, h("tbody", rows)),
    h(
      "div.hint",
      notes.map((note) => note && h("p", note)),
    ),
    fit &&
      h(
        "details",
        h("summary", "What the log shows"),
        table(MEASURED, h("tbody", fit.locations.map(measuredRow))),
      ),
  ];
}

const designedRow = ({ id, arl, ok, wadd, sojourn }, { threshold, cycles }, config) =>
  tableRow(
    id,
    number(threshold),
    cycles ?? "–",
    h("span.row", timeOrSlots(arl, config), !ok && badge("bad", "Short")),
    timeOrSlots(wadd, config),
    timeOrSlots(sojourn, config),
  );

const measuredRow = (fit) =>
  tableRow(
    fit.id,
    FAMILY_NAMES[fit.family],
    number(fit.readings) + (fit.missed ? `, ${number(fit.missed)} missed` : ""),
    ...[fit.mean, fit.std, fit.shift_in_stds].map((value) => number(value)),
    fit.autocorrelation.toFixed(2),
  );
