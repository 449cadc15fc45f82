// The service's warnings and questions, as the page shows them.

import { h } from "../dom.js";
import { listed } from "../format.js";
import { notice } from "../parts.js";

/** Messages name each option for the command line too, as in "columns (--columns)". */
export const withoutFlags = (text) => text.replace(/ \(--[a-z-]+\)/g, "");

// Where a warning names an option, the form has a label.
const LABELS = [
  [/\bmissing \(--missing (\S+)\)/, "“Marks of a missed reading” to $1"],
  [/\bfrom_row \(--from-row (\d+)\)/, "set “First quiet row” to $1"],
  [/\(--baseline tracked\)/, "(“Quiet level”, under More settings)"],
  [/--rise-slots (\d+)/, "$1 slots"],
  [/\b(larger|smaller) shift\b/g, "$1 “Smallest change”"],
  [/\bmin_arl\b/g, "“One false alarm in”"],
  [/\brise_slots\b/g, "“Slowest rise”"],
  [/\bat_least\b/g, "“Look for larger changes too”"],
];

const withLabels = (text) => LABELS.reduce((so, [from, to]) => so.replace(from, to), withoutFlags(text));

/** The first sentence stands out, after the locations that it concerns. */
export function remark({ locations, location, message, mend = "" }, ...children) {
  const places = locations?.length ? locations : [location].filter(Boolean);
  const [first, ...rest] = withLabels(`${message} ${mend}`).split(/(?<=\.) (?=[A-Z])/);
  return notice(`${places.length ? `At ${listed(places)}: ` : ""}${first}`, h("p", rest.join(" ")), children);
}
