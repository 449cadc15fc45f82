// Everything that is worked out from the draft, kept in step with it.

import { byId, fill } from "../dom.js";
import { number } from "../format.js";
import { debounced, pause } from "../pacing.js";
import { assess, bestDesign } from "./assess.js";
import { draft } from "./draft.js";
import { planFigures } from "./figures.js";
import { problemReporter } from "./problems.js";
import { regionCard } from "./region.js";
import { tradeCard } from "./trade.js";
import { verdictCard } from "./verdict.js";

const TYPING_PAUSE_MS = 250;
const RETRY_MS = 2000;

/** `scope` holds the form's fields. `onApply(config)` is called to take over other settings. */
export function planResults(scope, signal, onApply) {
  const figures = planFigures();
  const verdict = verdictCard(onApply);
  const charts = [regionCard(signal, onApply, update), tradeCard(signal)];
  const report = problemReporter(scope, verdict.error);
  const recompute = debounced(compute, TYPING_PAUSE_MS, signal);
  const parts = [figures.headline, verdict.element, ...charts.map(({ element }) => element), figures.details];

  /** Marks what is shown as stale until its new answer comes. */
  function update() {
    for (const part of parts) part.ariaBusy = "true";
    recompute();
  }

  // One question at a time and the quickest first: the service goes on working on those that are given up.
  async function compute(asking) {
    const asked = structuredClone(draft);
    let isCutOff = false;
    async function attempt(work, onRefusal, ...settled) {
      const result = await work().catch((problem) => {
        isCutOff ||= problem.code === "unreachable";
        if (!asking.aborted) onRefusal(problem);
      });
      for (const part of asking.aborted ? [] : settled) part.ariaBusy = null;
      return result;
    }

    const plan = await attempt(() => assess(asked, asking), refuse, figures.headline, figures.details);
    if (plan) accept(plan);
    const seekBest = async () => plan && bestDesign(asked, asking);
    const best = await attempt(seekBest, (problem) => verdict.offer(null, problem.message), verdict.element);
    if (best) verdict.offerBest(best, plan.config);

    const designs = [plan && { ...plan, kind: "plan" }, best && { ...best, kind: "best" }].filter(Boolean);
    for (const { element, figure, error, show } of asking.aborted ? [] : charts) {
      const outcome = (problem) => {
        figure.hidden = Boolean(problem);
        fill(error, problem?.message);
      };
      element.hidden = !plan;
      await attempt(async () => plan && show(designs, asking).then(outcome), outcome, element);
    }
    if (!isCutOff) return;
    await pause(RETRY_MS, asking);
    if (!asking.aborted) update();
  }

  function accept(plan) {
    report(null);
    figures.show(plan);
    verdict.judge(plan.report);
    for (const [index, location] of plan.config.locations.entries()) {
      for (const name of ["threshold", "cycles"]) {
        const input = byId(`config.locations[${index}].${name}`);
        if (input)
          input.placeholder = input.value || !location[name] ? "designed" : `${number(location[name])}`;
      }
    }
  }

  function refuse(problem) {
    figures.show(null);
    // A mission that cannot be analysed can still fly, so none of its fields is at fault.
    const isValid = problem.code === "not_analysable";
    verdict.refuse(report(isValid ? null : problem).length > 0);
    if (isValid) verdict.offer(null, problem.message);
  }

  return { summary: parts.slice(0, 2), details: parts.slice(2), update };
}
