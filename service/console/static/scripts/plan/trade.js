// What rarer false alarms cost in delay: one curve for each choice of cycles, as all thresholds rise together.

import { axis, createChart } from "../chart.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { card, errorLine } from "../parts.js";
import { analyse } from "./analysis.js";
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
    const all = [...config.locations.keys()];
    const thresholds = thresholdGrid(designs, all);
    const curves = slicesThrough(designs, all);
    for (const curve of curves) {
      curve.points = (await analyse("sweep", { config: curve.config, thresholds }, asking)).points;
    }
    chart.draw((colours) => plot(curves, designs, config.min_arl, colours));
  }

  return { element: card("Delay against false alarms", error, figure), figure, error, show };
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
      xaxis: axis(colours, "Run length: mean slots to a false alarm", {
        type: "log",
        exponentformat: "e",
        minorloglabels: "none",
      }),
      yaxis: axis(colours, "Worst delay, slots", { rangemode: "tozero", exponentformat: "e" }),
      shapes: target ? [{ ...limit, line: { color: colours.warn, width: 1.5 } }] : [],
      showlegend: true,
      legend: { x: 0.01, y: 1, traceorder: "reversed", itemclick: false, itemdoubleclick: false },
    },
    summary: `As the run length grows from ${least[0]} to ${most[0]} slots, the worst delay goes from ${least[1]} to ${most[1]}.`,
  };
}
