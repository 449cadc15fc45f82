// A log's series, one above the other on one axis of rows. Dragging across them chooses the quiet rows.

import { fill, h, svg } from "../../dom.js";
import { count, number, reading } from "../../format.js";

// A press that moves less than this is a click, which chooses nothing.
const LEAST_DRAG_PIXELS = 4;
const TICKS = [0, 0.25, 0.5, 0.75, 1];

/** `onChoose(from_row, rows)` gets a drag's first row and the one after its last. */
export function logChart(onChoose) {
  const lanes = h("div.lanes");
  const [before, after] = [h("div.left-out"), h("div.left-out")];
  const plot = h("div.log-plot", { role: "img" }, lanes, before, after);
  const ticks = h("div.ticks.hint", { "aria-hidden": "true" });
  const hint = h("p.hint", "Drag across the rows in which all was quiet. The shaded rest is not fitted.");
  const element = h("div", { hidden: true }, plot, ticks, hint);
  let total = 1;
  let chosen = [];
  let pressedAt = null;

  function shade(first = 0, end = total) {
    const share = (row) => 100 * Math.min(Math.max(Number(row) / total || 0, 0), 1);
    before.style.inset = `0 ${100 - share(first)}% 0 0`;
    after.style.inset = `0 0 0 ${share(end)}%`;
  }

  function rowsUpTo({ clientX }) {
    if (pressedAt === null || Math.abs(clientX - pressedAt) < LEAST_DRAG_PIXELS) return null;
    const { left, width } = plot.getBoundingClientRect();
    const rowAt = (x) => Math.min(Math.max(Math.floor((total * (x - left)) / width), 0), total - 1);
    return [rowAt(Math.min(pressedAt, clientX)), rowAt(Math.max(pressedAt, clientX)) + 1];
  }

  plot.addEventListener("pointerdown", ({ button, clientX, pointerId }) => {
    if (button !== 0) return;
    pressedAt = clientX;
    plot.setPointerCapture(pointerId);
  });
  plot.addEventListener("pointermove", (event) => shade(...(rowsUpTo(event) ?? chosen)));
  plot.addEventListener("pointerup", (event) => rowsUpTo(event) && onChoose(...rowsUpTo(event)));
  plot.addEventListener("lostpointercapture", () => {
    pressedAt = null;
    shade(...chosen);
  });

  return {
    element,
    /** `report` is the service's inspection, if there is one. */
    draw(report) {
      element.hidden = !report?.series.length;
      if (element.hidden) return;
      total = report.rows;
      plot.ariaLabel = `The log. ${report.series.map((each) => `${nameOf(each)}: ${extent(each)}.`).join(" ")}`;
      fill(
        lanes,
        report.series.map((series) => lane(series, total)),
      );
      fill(
        ticks,
        TICKS.map((share) =>
          h("span", share ? number(Math.min(Math.round(share * total), total - 1), 9) : "Row 0"),
        ),
      );
    },
    mark(first, end) {
      chosen = [first, end];
      shade(...chosen);
    },
  };
}

const nameOf = ({ id, component }) => (component == null ? id : `${id}, component ${component + 1}`);

const extent = ({ readings, low, high }) =>
  readings ? `${count(readings, "reading")}, from ${reading(low)} to ${reading(high)}` : "no readings";

function lane(series, total) {
  const { rows, values, low, high } = series;
  // Halves, because the difference of two huge readings could overflow.
  const depth = (value) => (high > low ? 3 + (94 * (high / 2 - value / 2)) / (high / 2 - low / 2) : 50);
  const steps = values.map((value, index) => {
    if (value === null) return "";
    const point = `${(1000 * (rows[index] + 0.5)) / total} ${depth(value)}`;
    // A line of no length makes a lone reading a dot.
    return values[index - 1] == null ? `M${point}h0` : `L${point}`;
  });
  return h(
    "div.lane",
    h("p", h("strong", nameOf(series)), h("span.hint", ` ${extent(series)}`)),
    svg("svg", { viewBox: "0 0 1000 100", preserveAspectRatio: "none" }, svg("path", { d: steps.join("") })),
  );
}
