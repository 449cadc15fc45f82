// The words along the chart: locations above it and clock times below. None may touch its neighbour.

import { plain } from "../chart.js";
import { dateOf, timeOfDay } from "../clock.js";
import { shortened, textWidth } from "../labels.js";

const SPACING_PIXELS = 8;
const TICK_PIXELS = 96;
const LONGEST_NAME = 24;

/** Each visit's location where there is room, or else its number on the map. */
export function visitNames(visits, [start, end], pixelsPerSlot, colours) {
  const middles = visits.map(({ from, to }) => (from + to) / 2);
  const rooms = middles.map((middle, order) => {
    const before = order ? middle - middles[order - 1] : Number.POSITIVE_INFINITY;
    const after = (middles[order + 1] ?? Number.POSITIVE_INFINITY) - middle;
    return Math.min(before, after) * pixelsPerSlot - SPACING_PIXELS;
  });
  const text = visits.map(({ location, index }, order) => {
    // A name may reach a little into the margins.
    const toEdge = Math.min(middles[order] - start, end - middles[order]) * pixelsPerSlot + SPACING_PIXELS;
    const choices = [shortened(location.id, LONGEST_NAME), String(index + 1)];
    const fitting = choices.find((choice) => textWidth(choice) <= Math.min(rooms[order], 2 * toEdge));
    return plain(fitting ?? "", LONGEST_NAME);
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
