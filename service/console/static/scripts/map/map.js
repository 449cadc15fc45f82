// A map to scale, drawn from positions alone: it needs no tiles and no internet.

import { fill, h, svg } from "../dom.js";
import { count, distance } from "../format.js";
import { shortened } from "../labels.js";
import { siteColour } from "../site-colours.js";
import { frameAround, MARK_RADIUS, placeTexts, scaleLength } from "./frame.js";
import { isPlaced, roundMetres } from "./projection.js";

const LONGEST_NAME = 20;
const SCALE_PIXELS = 110;
const AIRCRAFT = "M-14-7h10M4-7h10M-9-7v6H9v-6M-3 2l-3 6M3 2l3 6M-3-2h6v4h-6z";
const HOUSE = "M0-10l11 10h-3v9H-8V0h-3z";

/**
 * `draw(scene)` shows `{ locations, home, skipped, alarmed, vehicle }`, of which only the first is needed.
 * `skipped` and `alarmed` are lists of ids. `vehicle` is `{ at }`, or `{ from, to }` on a leg.
 * The map hides itself while no location has a position.
 */
export function createMap(signal) {
  const element = h("div.map", { role: "img", hidden: true });
  let scene;
  function render() {
    const { clientWidth: width, clientHeight: height } = element;
    if (width)
      fill(element, svg("svg", { width, height, "aria-hidden": "true" }, drawing(scene, width, height)));
  }
  const resizes = new ResizeObserver(render);
  resizes.observe(element);
  signal.addEventListener("abort", () => resizes.disconnect());
  return {
    element,
    draw({ locations, home, skipped = [], alarmed = [], vehicle = {} }) {
      const sites = locations
        .map(({ id = "", position }, index) => ({
          id,
          position,
          number: index + 1,
          colour: siteColour(index, locations.length),
          isSkipped: skipped.includes(id),
          isAlarmed: alarmed.includes(id),
        }))
        .filter(({ position }) => isPlaced(position));
      const find = (id) => sites.find((site) => site.id === id);
      scene = {
        sites,
        round: sites.length === locations.length ? sites.filter(({ isSkipped }) => !isSkipped) : [],
        home: isPlaced(home) && home,
        vehicle: { at: find(vehicle.at), from: find(vehicle.from), to: find(vehicle.to) },
      };
      element.hidden = !sites.length;
      element.ariaLabel = summary(scene);
      render();
    },
  };
}

function summary({ sites, round, home, vehicle: { at, from, to } }) {
  const alarmed = sites.filter(({ isAlarmed }) => isAlarmed);
  return [
    `A map of ${count(sites.length, "site")}${home ? " and home" : ""}.`,
    round.length > 1 && `A round is ${distance(roundMetres(round))}.`,
    at && `The vehicle is at ${at.id}.`,
    to && `The vehicle is flying ${from ? `from ${from.id} ` : ""}to ${to.id}.`,
    ...alarmed.map(({ id }) => `Alarm at ${id}.`),
  ]
    .filter(Boolean)
    .join(" ");
}

const movedTo = ([x, y], degrees = 0) => ({ transform: `translate(${x} ${y}) rotate(${degrees})` });
const between = (start, end, share) => start.map((each, axis) => each + share * (end[axis] - each));
const text = (selector, [x, y], words) => svg(selector, { x, y }, words);

function drawing({ sites, round, home, vehicle }, width, height) {
  const positions = [...sites.map(({ position }) => position), home].filter(Boolean);
  const { place, pixelsPerMetre } = frameAround(positions, width, height);
  const pointOf = (site) => place(site.position);
  const marks = sites.map((site) => ({ point: pointOf(site), text: shortened(site.id, LONGEST_NAME) }));
  if (home) marks.push({ point: place(home), text: "Home" });
  const aircraft = aircraftPoint(vehicle, pointOf);
  const wings = aircraft ? [-6, 6].map((offset) => [aircraft[0] + offset, aircraft[1]]) : [];
  const corners = [[width - 18, 22], ...[20, 40, 60].map((x) => [x, height - 18])];
  const spots = placeTexts(marks, [...wings, ...corners], width, height);
  return [
    round.length > 1 && round.map((site, index) => leg("g.leg", pointOf(round.at(index - 1)), pointOf(site))),
    vehicle.from && vehicle.to && leg("g.leg.flown", pointOf(vehicle.from), pointOf(vehicle.to)),
    home && svg("path.home", { d: HOUSE, ...movedTo(place(home)) }),
    sites.map((site) => siteMark(site, pointOf(site))),
    marks.map((mark, index) => spots[index] && text("text.name", spots[index], mark.text)),
    aircraft &&
      svg(
        "g.aircraft",
        movedTo(aircraft),
        [0, 1].map(() => svg("path", { d: AIRCRAFT })),
      ),
    scaleBar(pixelsPerMetre, height),
    text("text.north", [width - 18, 16], "N↑"),
  ];
}

/** The service knows the leg but not how much of it is flown, so the aircraft is shown half way. */
function aircraftPoint({ at, from, to }, pointOf) {
  if (from && to) return between(pointOf(from), pointOf(to), 0.5);
  const [x, y] = at || to ? pointOf(at ?? to) : [];
  return x !== undefined && [x, y - 2 * MARK_RADIUS - 3];
}

function leg(selector, start, end) {
  const [across, down] = [end[0] - start[0], end[1] - start[1]];
  const heading = (Math.atan2(down, across) * 180) / Math.PI;
  const hasRoom = Math.hypot(across, down) > 5 * MARK_RADIUS;
  return svg(
    selector,
    svg("path", { d: `M${start}L${end}` }),
    hasRoom && svg("path.arrow", { d: "M-5-4l9 4l-9 4z", ...movedTo(between(start, end, 0.68), heading) }),
  );
}

const siteMark = ({ id, number, colour, isSkipped, isAlarmed }, point) =>
  svg(
    `g.site.${colour}${isSkipped ? ".skipped" : ""}`,
    movedTo(point),
    svg("title", id),
    isAlarmed && svg("circle.ring", { r: MARK_RADIUS + 4 }),
    svg("circle.spot", { r: MARK_RADIUS }),
    text("text", [0, 0], number),
    isAlarmed && text("text.sign", [MARK_RADIUS + 8, -MARK_RADIUS - 4], "▲"),
  );

function scaleBar(pixelsPerMetre, height) {
  const metres = scaleLength(pixelsPerMetre, SCALE_PIXELS);
  return svg(
    "g.scale",
    movedTo([12, height - 8]),
    svg("path", { d: `M0-5V0H${metres * pixelsPerMetre}V-5` }),
    text("text", [4, -11], distance(metres)),
  );
}
