// The card that holds the live chart.

import { createChart, legend } from "../chart.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { MOST_DECISIONS } from "./history.js";
import { timelinePlot } from "./timeline-plot.js";

const SPANS = [60, 250, MOST_DECISIONS];

export function timelineCard(signal) {
  const chart = createChart("timeline", signal);
  const options = SPANS.map((value) => h("option", { value }, `Last ${number(value)} readings`));
  const span = h("select", { "aria-label": "Readings shown", onchange: () => show(feed) }, options);
  const waiting = h("p.empty", "The chart starts with the first observation.");
  const key = legend([
    ["statistic", "Evidence"],
    ["threshold", "Threshold"],
    ["travel", "Travel"],
    ["alarm", "Alarm", "▲"],
    ["alarm", "Estimated start", "◇"],
    ["mean", "Quiet level"],
  ]);
  let feed;

  function show(current) {
    feed = current;
    const decisions = feed.decisions.slice(-span.value);
    const { config } = feed.mission;
    waiting.hidden = decisions.length > 0;
    chart.element.hidden = !decisions.length;
    if (decisions.length) chart.draw((colours, pixels) => timelinePlot(decisions, config, colours, pixels));
  }

  const heading = h("div.heading", h("h2", "Evidence"), h("div.tools", span));
  return {
    element: h("section.card.stack.live", { "aria-label": "Evidence" }, heading, key, waiting, chart.element),
    show,
  };
}
