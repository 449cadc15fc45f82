// Where things go on the map: one scale for both directions, and names where they cover nothing.

import { textWidth } from "../labels.js";
import { planeAt } from "./projection.js";

const MARGIN = { across: 48, up: 44 };
// A single site is shown with this many metres around it.
const LEAST_SPAN = 20;
const LINE_HEIGHT = 15;
export const MARK_RADIUS = 11;

/** `{ place(position) -> [x, y], pixelsPerMetre }` such that all `positions` fit, with north up. */
export function frameAround(positions, width, height) {
  const flatten = planeAt(positions[0]);
  const points = positions.map(flatten);
  const [east, north] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, span: Math.max(most - least, LEAST_SPAN) };
  });
  const pixelsPerMetre = Math.min(
    (width - 2 * MARGIN.across) / east.span,
    (height - 2 * MARGIN.up) / north.span,
  );
  function place(position) {
    const [x, y] = flatten(position);
    return [width / 2 + (x - east.middle) * pixelsPerMetre, height / 2 - (y - north.middle) * pixelsPerMetre];
  }
  return { place, pixelsPerMetre };
}

/** The longest round number of metres that fits in `pixels`. */
export function scaleLength(pixelsPerMetre, pixels) {
  const most = pixels / pixelsPerMetre;
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * ([5, 2].find((round) => round * decade <= most) ?? 1);
}

/**
 * For each of the `marks`, `{ point, text }`, the middle of its text or, where there is no room, null.
 * Text keeps clear of every mark and of the `obstacles`, and lies away from the middle, where the legs are.
 */
export function placeTexts(marks, obstacles, width, height) {
  const taken = [...marks.map(({ point }) => point), ...obstacles].map((point) => ({
    point,
    reach: [MARK_RADIUS, MARK_RADIUS],
  }));
  const fromMiddle = ([x, y]) => Math.hypot(x - width / 2, y - height / 2);
  return marks.map(({ point: [x, y], text }) => {
    const reach = [textWidth(text) / 2 + 2, LINE_HEIGHT / 2];
    const [across, up] = reach.map((each) => each + MARK_RADIUS + 6);
    const inside = Math.max(reach[0], Math.min(x, width - reach[0]));
    const spots = [
      [inside, y - up],
      [inside, y + up],
      [x + across, y],
      [x - across, y],
    ];
    const overlaps = (spot, box) =>
      spot.every((each, axis) => Math.abs(each - box.point[axis]) < reach[axis] + box.reach[axis]);
    const isFree = (spot) =>
      spot[0] >= reach[0] && spot[0] <= width - reach[0] && !taken.some((box) => overlaps(spot, box));
    const point = spots.sort((first, second) => fromMiddle(second) - fromMiddle(first)).find(isFree);
    if (point) taken.push({ point, reach });
    return point ?? null;
  });
}
