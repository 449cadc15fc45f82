// How the paper's four verdicts and the two designs look, alike in every chart of Plan.

import { legend } from "../../chart.js";
import { number } from "../../format.js";

const VERDICTS = {
  feasible: { name: "Feasible", symbol: "circle", sign: "●", colour: "accent" },
  arl: { name: "Too many false alarms", symbol: "triangle-down-open", sign: "▽", colour: "warn" },
  energy: { name: "Over the energy budget", symbol: "square-open", sign: "□", colour: "muted" },
  both: { name: "Both broken", symbol: "x-thin-open", sign: "✕", colour: "alarm" },
};
const DESIGNS = {
  best: { name: "Best design", symbol: "star", sign: "★", colour: "good" },
  plan: { name: "This plan", symbol: "diamond-open", sign: "◇", colour: "text" },
};

export const marksLegend = () =>
  legend(Object.values({ ...VERDICTS, ...DESIGNS }).map(({ colour, name, sign }) => [colour, name, sign]));

const describe = (point) =>
  [
    `γ ${[...new Set(point.thresholds.map((each) => number(each)))].slice(0, 4).join(", ")}: ${VERDICTS[point.verdict].name}`,
    `A false alarm in ${number(Math.min(...point.arl))} slots`,
    `Worst delay ${number(point.max_wadd)} slots`,
    point.energy_rate !== null && `Energy ${number(point.energy_rate)} a slot`,
  ]
    .filter(Boolean)
    .join("<br>");

/** A trace for each verdict among a sweep's `points`. `place(point)` gives `[x, y]`. */
export const verdictTraces = (points, place, colours, size) =>
  Object.entries(VERDICTS).map(([verdict, { name, symbol, colour }]) => {
    const own = points.filter((point) => point.verdict === verdict);
    return {
      name,
      x: own.map((point) => place(point)[0]),
      y: own.map((point) => place(point)[1]),
      customdata: own,
      hovertext: own.map(describe),
      hoverinfo: "text",
      mode: "markers",
      marker: { symbol, size, color: colours[colour], line: { width: 1.2, color: colours[colour] } },
    };
  });

export function designTrace(kind, [x, y], colours) {
  const { name, symbol, colour } = DESIGNS[kind];
  const line = kind === "best" ? { width: 1.5, color: colours.surface } : { width: 2.5 };
  const marker = { symbol, size: kind === "best" ? 20 : 17, color: colours[colour], line };
  return { name, x: [x], y: [y], mode: "markers", marker, hoverinfo: "skip", cliponaxis: false };
}
