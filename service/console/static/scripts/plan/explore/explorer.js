// Charts of what other thresholds and cycles would give. They take many analyses, so they wait to be unfolded.

import { fill, h } from "../../dom.js";
import { debounced } from "../../pacing.js";
import { isByHand } from "../draft.js";
import { bestDesign } from "../verdict/assess.js";
import { regionCard } from "./region.js";
import { tradeCard } from "./trade.js";

/** `onPick(config)` is to take over the settings of a clicked point. */
export function explorer(signal, onPick) {
  const charts = [regionCard(signal, onPick, refresh), tradeCard(signal)];
  const cards = charts.map((chart) => chart.element);
  const element = h(
    "details.explorer",
    { ontoggle: refresh },
    h("summary", "Explore other thresholds and cycles"),
    h("div.stack", cards),
  );
  const redraw = debounced(draw, 0, signal);
  let plan;

  function refresh() {
    for (const chart of charts) {
      chart.element.ariaBusy = "true";
      fill(chart.error);
    }
    redraw();
  }

  // One question at a time: the service goes on working on those that are given up.
  async function draw(asking) {
    if (!plan || !element.open || element.hidden) return;
    const designs = [{ ...plan, kind: "plan" }];
    const best = await bestDesign(asking).catch(() => null);
    if (best) designs.push({ ...best, kind: "best" });
    for (const chart of charts) {
      if (asking.aborted) return;
      const problem = await chart.show(designs, asking).catch((refusal) => refusal);
      if (asking.aborted) return;
      chart.figure.hidden = Boolean(problem);
      fill(chart.error, problem?.message);
      chart.element.ariaBusy = null;
    }
  }

  return {
    element,
    show(assessment) {
      plan = assessment;
      element.hidden = !isByHand();
      refresh();
    },
  };
}
