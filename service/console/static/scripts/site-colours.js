// A location has one colour and one number on the map, in the lists and in the charts.

import { h } from "./dom.js";

/** The names of the style sheet's colours. */
export const SITE_COLOURS = Array.from({ length: 6 }, (_, index) => `site-${index}`);

/** Neighbours differ, and the last location is the first one's neighbour. */
export function siteColour(index, count) {
  const wouldMatchFirst = index > 0 && index === count - 1 && index % SITE_COLOURS.length === 0;
  return SITE_COLOURS[wouldMatchFirst ? 2 : index % SITE_COLOURS.length];
}

export const siteNumber = (index, count) =>
  h(`span.site-number.${siteColour(index, count)}`, { "aria-hidden": "true" }, index + 1);
