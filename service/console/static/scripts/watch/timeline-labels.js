// The words along the chart: locations above it and clock times below. None may touch its neighbour.

import { plain } from "../chart.js";
import { dateOf, timeOfDay } from "../clock.js";
import { shortened, textWidth } from "../labels.js";

const SPACING_PIXELS = 6;
const TICK_PIXELS = 96;
const LONGEST_NAME = 24;

/** The visits' locations if there is room for all, or else their numbers on the map. */
export function visitNames(visits, [start, end], pixelsPerSlot, colours) {
  const middles = visits.map(({ from, to }) => (from + to) / 2);
  const rooms = middles.map((middle, order) => {
    const before = order ? middle - middles[order - 1] : Number.POSITIVE_INFINITY;
    const after = (middles[order + 1] ?? Number.POSITIVE_INFINITY) - middle;
    return Math.min(before, after) * pixelsPerSlot - SPACING_PIXELS;
  });
  const names = visits.map(({ location }) => shortened(location.id, LONGEST_NAME));
  const doAllFit = names.every((name, order) => textWidth(name) <= rooms[order]);
  const text = visits.map(({ index }, order) => {
    // A name may reach a little into the margins.
    const toEdge = Math.min(middles[order] - start, end - middles[order]) * pixelsPerSlot + SPACING_PIXELS;
    const label = doAllFit ? names[order] : String(index + 1);
    return textWidth(label) <= Math.min(rooms[order], 2 * toEdge) ? plain(label, LONGEST_NAME) : "";
  });
  return {
    x: middles,
    y: visits.map(() => 0.972),
    text,
    mode: "text",
    textfont: { color: colours.text },
    hoverinfo: "skip",
    cliponaxis: false,
  };
}

/** Ticks that give some readings' own times, or null if they have none. The axis still counts slots. */
export function clockTicks(decisions, pixelsPerSlot) {
  const tickvals = [];
  const ticktext = [];
  for (const { elapsed_slots: slot, time } of decisions) {
    const date = !(slot - tickvals.at(-1) < TICK_PIXELS / pixelsPerSlot) && dateOf(time);
    if (!date) continue;
    tickvals.push(slot);
    ticktext.push(timeOfDay(date));
  }
  return tickvals.length ? { tickvals, ticktext, ticks: "outside" } : null;
}
