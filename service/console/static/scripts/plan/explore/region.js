// The feasible region over two locations' thresholds, side by side for a few choices of cycles.

import { analyse } from "../../analysis.js";
import { axis, createChart, plain } from "../../chart.js";
import { fill, h } from "../../dom.js";
import { card, errorLine } from "../../parts.js";
import { withSettings } from "../settings.js";
import { slicesThrough, thresholdGrid } from "./grids.js";
import { designTrace, marksLegend, verdictTraces } from "./marks.js";

/** `onPick(config)` gets the setting of a clicked point; `onAxes()` is called when other locations are chosen. */
export function regionCard(signal, onPick, onAxes) {
  let drawn;
  function pick({ points }) {
    const { thresholds, cycles } = points[0].customdata;
    onPick(withSettings(drawn, (index) => ({ threshold: thresholds[index], cycles: cycles?.[index] })));
  }
  const panels = [0, 1, 2].map(() => {
    const [title, chart] = [h("h3"), createChart("region", signal, { plotly_click: pick })];
    return { title, chart, element: h("div", { hidden: true }, title, chart.element) };
  });
  const choices = ["Across", "Up"].map((label) => h("select", { "aria-label": label, onchange: onAxes }));
  const chooser = h(
    "div.row",
    { hidden: true },
    "Vary",
    choices[0],
    "against",
    choices[1],
    h("span.hint", "The other thresholds stay as they are."),
  );
  const error = errorLine();
  const figure = h(
    "div.stack",
    marksLegend(),
    chooser,
    h(
      "div.panels.abreast",
      panels.map(({ element }) => element),
    ),
    h("p.hint", "Click a point to try its settings."),
  );

  function chosenAxes(locations) {
    const chosen = choices.map(({ selectedIndex }) =>
      selectedIndex < locations.length ? selectedIndex : -1,
    );
    const across = Math.max(chosen[0], 0);
    const varied = [
      across,
      chosen[1] < 0 || chosen[1] === across ? (across + 1) % locations.length : chosen[1],
    ];
    choices.forEach((choice, order) => {
      fill(
        choice,
        locations.map(({ id }) => h("option", id)),
      );
      choice.selectedIndex = varied[order];
    });
    chooser.hidden = locations.length < 3;
    return [...new Set(varied)];
  }

  async function show(designs, asking) {
    const { config } = designs[0];
    const varied = chosenAxes(config.locations);
    const axes = varied.map((index) => ({
      index,
      id: config.locations[index].id,
      grid: thresholdGrid(designs, (thresholds) => thresholds[index]),
    }));
    const thresholds = Object.fromEntries(axes.map(({ id, grid }) => [id, grid]));
    const slices = slicesThrough(designs, varied);
    for (const slice of slices) {
      slice.points = (await analyse("sweep", { config: slice.config, thresholds }, asking)).points;
    }
    drawn = config;
    panels.forEach(({ title, chart, element }, index) => {
      const slice = slices[index];
      element.hidden = !slice;
      fill(title, slice?.title);
      if (slice) chart.draw((colours) => plot(slice, axes, colours));
    });
  }

  return { element: card("Feasible region", error, figure), figure, error, show };
}

function plot({ points, designs, title }, axes, colours) {
  const [across, up] = axes;
  // One location has one threshold, so its second axis shows what that threshold costs.
  const place = (thresholds, delay) => [thresholds[across.index], up ? thresholds[up.index] : delay];
  const thresholdAxis = ({ id, grid }) =>
    axis(colours, `Threshold at ${plain(id, 16)}`, {
      range: [0.3 * grid[0], grid.at(-1) + 0.7 * grid[0]],
      showgrid: false,
    });
  const feasible = points.filter(({ verdict }) => verdict === "feasible").length;
  return {
    data: [
      ...verdictTraces(points, (point) => place(point.thresholds, point.max_wadd), colours, 8),
      ...designs.map(({ kind, config, report }) =>
        designTrace(
          kind,
          place(
            config.locations.map(({ threshold }) => threshold),
            report.max_wadd,
          ),
          colours,
        ),
      ),
    ],
    layout: {
      xaxis: thresholdAxis(across),
      yaxis: up ? thresholdAxis(up) : axis(colours, "Worst delay, slots"),
      margin: { l: 40, r: 6, t: 4, b: 40 },
    },
    summary: `${feasible} of ${points.length} settings are feasible${title && ` with ${title}`}.`,
  };
}
