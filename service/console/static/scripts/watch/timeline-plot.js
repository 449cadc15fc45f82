// The statistic over the readings, on one axis of slots, with visits and travel shaded behind both.

import { axis, plain, tint } from "../chart.js";
import { moment } from "../clock.js";
import { count, number, reading, slotName } from "../format.js";
import { SITE_COLOURS, siteColour } from "../site-colours.js";
import { clockTicks, visitNames } from "./timeline-labels.js";

const LEAST_SLOTS = 40;
const MOST_MARKERS = 250;
// What the axes' titles and numbers take of the chart's width, at most.
const MARGIN_PIXELS = 80;
// One for each component of a vector that is drawn.
const DASHES = ["solid", "4px,2px", "1px,2px", "6px,2px,1px,2px"];
// Further out, an axis's arithmetic would overflow.
const FURTHEST = 1e30;

export function timelinePlot(decisions, config, colours, pixels) {
  const visits = visitsOf(decisions, config);
  const start = visits[0].from;
  const width = Math.max(visits.at(-1).to - start, LEAST_SLOTS) * 1.01;
  const highest = Math.max(...visits.map(({ location }) => location.threshold));
  // One wild reading must not flatten the rest, so the statistic is cut off a little above the threshold.
  const height = ({ statistic }) => Math.min(statistic, 1.3 * highest);
  const mode = decisions.length <= MOST_MARKERS ? "lines+markers" : "lines";
  const last = decisions.at(-1);
  const pixelsPerSlot = (pixels - MARGIN_PIXELS) / width;
  const ticks = clockTicks(decisions, pixelsPerSlot);
  return {
    data: [
      ...shading(visits, colours),
      visitNames(visits, [start, start + width], pixelsPerSlot, colours),
      ...statisticTraces(visits, height, mode, colours),
      ...alarmTraces(decisions, height, colours),
      ...readingTraces(visits, mode, colours),
    ],
    layout: {
      xaxis: axis(colours, ticks ? "Time of the reading" : "Slot", {
        range: [start, start + width],
        anchor: "y3",
        showgrid: false,
        tickformat: ",~f",
        tickangle: 0,
        ...ticks,
      }),
      yaxis: { range: [0, 1], visible: false, fixedrange: true },
      yaxis2: axis(colours, "Evidence", { domain: [0.44, 0.92], range: [-0.05 * highest, 1.38 * highest] }),
      yaxis3: axis(colours, "Reading", { domain: [0, 0.36], exponentformat: "e", nticks: 5 }),
    },
    summary:
      `The last ${count(decisions.length, "reading")}, up to ${slotName(last.elapsed_slots)}. ` +
      `The evidence at ${last.location} is ${number(last.statistic)}, and its threshold ${number(last.threshold)}.`,
  };
}

/** Runs of decisions at one location with no travel between them. */
function visitsOf(decisions, config) {
  const visits = [];
  for (const decision of decisions) {
    const from = decision.elapsed_slots - 0.5;
    const visit = visits.at(-1);
    if (visit?.location.id !== decision.location || from > visit.to + 1e-6) {
      const index = config.locations.findIndex(({ id }) => id === decision.location);
      const colour = siteColour(index, config.locations.length);
      visits.push({ location: config.locations[index], index, colour, from, decisions: [] });
    }
    visits.at(-1).to = from + 1;
    visits.at(-1).decisions.push(decision);
  }
  return visits;
}

/** One trace for many pieces, with a break after each: far quicker than a trace or a shape apiece. */
function pieces(items, pointsOf, more) {
  const points = items.flatMap((item) => [...pointsOf(item), [null, null]]);
  const [x, y, hovertext] = [0, 1, 2].map((index) => points.map((point) => point[index]));
  return { x, y, hovertext, mode: "lines", hoverinfo: points[0]?.[2] ? "text" : "skip", ...more };
}

const across = ({ from, to }, level) => [
  [from, level],
  [to, level],
];

function shading(visits, colours) {
  const band = (spans, more) =>
    pieces(spans, (span) => [...across(span, 0), ...across(span, 1).reverse()], {
      mode: "none",
      fill: "toself",
      ...more,
    });
  const legs = visits.slice(1).map((visit, index) => ({ from: visits[index].to, to: visit.from }));

  const hatching = { shape: "/", size: 7, solidity: 0.18, fgcolor: colours.grid, bgcolor: colours.surface };
  const coloured = SITE_COLOURS.map((name) => [
    colours[name],
    visits.filter(({ colour }) => colour === name),
  ]);
  return [
    ...coloured
      .filter(([, own]) => own.length)
      .flatMap(([colour, own]) => [
        band(own, { fillcolor: tint(colour, 0.13) }),
        pieces(own, (visit) => across(visit, 0.935), { line: { color: colour, width: 4 } }),
      ]),
    band(legs, { fillpattern: hatching }),
  ];
}

const describe = (decision) =>
  [
    `${plain(decision.location)}, ${slotName(decision.elapsed_slots)}`,
    decision.time != null && plain(moment(decision.time), 60),
    `Reading ${plain(reading(decision.value), 60)}`,
    decision.level != null && `Quiet level ${reading(decision.level)}`,
    `Evidence ${number(decision.statistic)}: ${decision.decision}`,
  ]
    .filter(Boolean)
    .join("<br>");

const points = (decisions, level) =>
  decisions.map((each) => [each.elapsed_slots, level(each), describe(each)]);

function statisticTraces(visits, height, mode, colours) {
  // A threshold starts with the leg to its location: over a visit of one reading it would be a speck.
  const approaches = visits.map((visit, index) => ({ ...visit, from: visits[index - 1]?.to ?? visit.from }));
  return [
    pieces(approaches, (span) => across(span, span.location.threshold), {
      yaxis: "y2",
      line: { color: colours.alarm, width: 1.5, dash: "4px,3px" },
    }),
    pieces(visits, (visit) => points(visit.decisions, height), {
      yaxis: "y2",
      mode,
      line: { color: colours.accent, width: 2 },
      marker: { size: 4 },
    }),
  ];
}

function alarmTraces(decisions, height, colours) {
  const alarms = decisions.filter(({ alarm }) => alarm);
  const starts = new Set(alarms.map(({ alarm }) => alarm.change_seq < alarm.seq && alarm.change_seq));
  const marks = (marked, symbol) =>
    pieces([marked], (each) => points(each, height), {
      yaxis: "y2",
      mode: "markers",
      cliponaxis: false,
      marker: { symbol, size: 13, color: colours.alarm, line: { width: 2, color: colours.alarm } },
    });
  return [
    marks(
      decisions.filter(({ seq }) => starts.has(seq)),
      "diamond-open",
    ),
    marks(alarms, "triangle-up"),
  ];
}

function readingTraces(visits, mode, colours) {
  const components = (value) => [value].flat().map((each) => Math.max(-FURTHEST, Math.min(each, FURTHEST)));
  const widest = Math.max(...visits.map((visit) => components(visit.decisions[0].value).length));
  const quietMean = ({ pre }) => [pre?.mean ?? pre?.rate ?? pre?.p ?? []].flat().slice(0, DASHES.length);
  const levels = visits.flatMap((visit) =>
    visit.decisions[0].level == null
      ? quietMean(visit.location.model).map((mean) => across(visit, mean))
      : [
          visit.decisions.flatMap(({ elapsed_slots: at, level }) =>
            across({ from: at - 0.5, to: at + 0.5 }, level),
          ),
        ],
  );
  return [
    pieces(levels, (line) => line, {
      yaxis: "y3",
      line: { color: colours.good, width: 1.5, dash: "2px,2px" },
    }),
    ...DASHES.slice(0, widest).map((dash, index) =>
      pieces(visits, (visit) => points(visit.decisions, ({ value }) => components(value)[index] ?? null), {
        yaxis: "y3",
        mode,
        line: { color: colours.text, width: 1, dash },
        marker: { size: 4 },
      }),
    ),
  ];
}
