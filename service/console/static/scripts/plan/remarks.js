// The service's warnings and questions, as the page shows them.

import { h } from "../dom.js";
import { listed } from "../format.js";
import { notice } from "../parts.js";

/** Messages name each option for the command line too, as in "columns (--columns)". */
export const withoutFlags = (text) => text.replace(/ \(--[a-z-]+\)/g, "");

/** The first sentence stands out, after the locations that it concerns. */
export function remark({ locations, location, message, mend = "" }, ...children) {
  const places = locations?.length ? locations : [location].filter(Boolean);
  const [first, ...rest] = withoutFlags(`${message} ${mend}`).split(/(?<=\.) (?=[A-Z])/);
  return notice(`${places.length ? `At ${listed(places)}: ` : ""}${first}`, h("p", rest.join(" ")), children);
}
