// What rarer false alarms cost in delay: one curve for each choice of cycles, as all thresholds rise together.

import { analyse } from "../../analysis.js";
import { axis, createChart } from "../../chart.js";
import { h } from "../../dom.js";
import { number } from "../../format.js";
import { card, errorLine } from "../../parts.js";
import { slicesThrough, thresholdGrid } from "./grids.js";
import { designTrace, verdictTraces } from "./marks.js";

const DASHES = ["solid", "6px,3px", "2px,3px"];

export function tradeCard(signal) {
  const chart = createChart("trade", signal);
  const error = errorLine();
  const figure = h(
    "div.stack",
    chart.element,
    h("p.hint", "Along each curve, all locations share one threshold."),
  );

  async function show(designs, asking) {
    const { config } = designs[0];
    // The lowest threshold is the one that most limits the run length.
    const thresholds = thresholdGrid(designs, (own) => Math.min(...own));
    const curves = slicesThrough(designs, [...config.locations.keys()]);
    for (const curve of curves) {
      curve.points = (await analyse("sweep", { config: curve.config, thresholds }, asking)).points;
    }
    chart.draw((colours) => plot(curves, designs, config.min_arl, colours));
  }

  return { element: card("Delay against false alarms", error, figure), figure, error, show };
}

/** Ticks at a few powers of ten, unless the values span too little for that. */
function decades(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)].map((each) => Math.ceil(Math.log10(each)));
  if (high - low < 2) return {};
  const step = Math.ceil((high - low) / 7);
  const tickvals = Array.from({ length: 8 }, (_, index) => 10 ** Math.min(low + index * step, 300));
  return { tickvals, ticktext: tickvals.map((value) => number(value)) };
}

function plot(curves, designs, target, colours) {
  const place = (point) => [Math.min(...point.arl), point.max_wadd];
  const points = curves.flatMap((curve) => curve.points);
  const lines = curves.map((curve, index) => ({
    name: curve.title,
    x: curve.points.map((point) => place(point)[0]),
    y: curve.points.map((point) => place(point)[1]),
    mode: "lines",
    line: { color: colours.muted, width: 1.2, dash: DASHES[index] },
    hoverinfo: "skip",
    showlegend: curves.length > 1,
  }));
  const marks = [
    ...verdictTraces(points, place, colours, 7),
    ...designs.map(({ kind, report }) =>
      designTrace(kind, place({ ...report, arl: report.locations.map(({ arl }) => arl) }), colours),
    ),
  ];
  const label = {
    text: `Target ${number(target ?? 0)}`,
    textposition: "end",
    textangle: 0,
    xanchor: "right",
    yanchor: "top",
  };
  const limit = { type: "line", x0: target, x1: target, yref: "paper", y0: 0, y1: 1, layer: "below", label };
  const [least, most] = [points[0], curves[0].points.at(-1)].map((point) =>
    place(point).map((each) => number(each)),
  );
  return {
    data: [...lines, ...marks.map((trace) => ({ ...trace, showlegend: false }))],
    layout: {
      xaxis: axis(colours, "Mean slots between false alarms", {
        type: "log",
        ...decades(points.map((point) => place(point)[0])),
      }),
      yaxis: axis(colours, "Worst delay, slots", { exponentformat: "e" }),
      shapes: target ? [{ ...limit, line: { color: colours.warn, width: 1.5 } }] : [],
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    },
    summary: `As the time between false alarms grows from ${least[0]} to ${most[0]} slots, the worst delay goes from ${least[1]} to ${most[1]}.`,
  };
}
