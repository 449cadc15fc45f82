// What a fit found, and the reasons to doubt it.

import { h } from "../dom.js";
import { count, number } from "../format.js";
import { badge, card, table, tableRow } from "../parts.js";
import { FAMILY_NAMES } from "./families.js";

const HEADINGS = [
  "Location",
  "Family",
  "Readings",
  "Mean",
  "Std dev",
  "Change in std devs",
  "Autocorrelation",
];

export function fitReport({ warnings, locations, notes, arl: outlook }, fileName) {
  return card(
    "Fit",
    h(
      "p.row",
      warnings.length ? badge("warn", count(warnings.length, "warning")) : badge("good", "No warnings"),
      `The plan now has ${count(locations.length, "location")} from ${fileName}.`,
    ),
    h(
      "p",
      `The models are estimates, so the true run length is probably between ${number(outlook.low, 2)} and `,
      `${number(outlook.high, 2)} slots (eight logs in ten).`,
    ),
    warnings.length > 0 && h("ul.warnings", { "aria-label": "Warnings" }, warningItems(warnings)),
    h(
      "details",
      h("summary", "What the log shows"),
      table(HEADINGS, h("tbody", locations.map(locationRow))),
      notes.map((note) => h("p.hint", note)),
    ),
  );
}

/** Locations with the same warning share one item. */
const warningItems = (warnings) =>
  [...Map.groupBy(warnings, ({ message }) => message)].map(([message, alike]) =>
    h(
      "li",
      h("strong", alike.map(({ location }) => location ?? "Mission").join(", ")),
      h("div", h("p", message), h("p.hint", alike[0].mend)),
    ),
  );

const locationRow = (fit) =>
  tableRow(
    fit.id,
    FAMILY_NAMES[fit.family],
    number(fit.readings) + (fit.missed ? `, ${number(fit.missed)} missed` : ""),
    ...[fit.mean, fit.std, fit.shift_in_stds].map((value) => number(value)),
    fit.autocorrelation.toFixed(2),
  );
