// Everything that is worked out from the draft, kept in step with it.

import { fill, h } from "../../dom.js";
import { number } from "../../format.js";
import { debounced, pause } from "../../pacing.js";
import { badge, errorLine } from "../../parts.js";
import { problemReporter } from "../form/problems.js";
import { assess, hasMission } from "./assess.js";
import { planDetails } from "./details.js";
import { planFigures } from "./figures.js";
import { noVerdict, verdictOn } from "./verdict.js";
import { warningList } from "./warnings.js";

const TYPING_PAUSE_MS = 250;
const RETRY_MS = 2000;
// A mission that cannot be analysed can still fly, so none of its fields is at fault.
const BEYOND_ANALYSIS = ["not_analysable", "too_much_work"];

/** `dependants` are further parts that `show(assessment)`, or null while there is none. */
export function planResults({ scope, signal }, onQuietRows, dependants) {
  const verdict = h("p.row.verdict", { role: "status" });
  const error = errorLine();
  const warnings = h("div.stack", { role: "group", "aria-label": "Warnings" });
  const [figures, details] = [planFigures(), planDetails()];
  const report = problemReporter(scope, error);
  const recompute = debounced(compute, TYPING_PAUSE_MS, signal);

  function show(line, assessment = null) {
    fill(verdict, line);
    for (const part of [figures, details, ...dependants]) part.show(assessment);
    showDesigned(scope, assessment?.config);
  }

  /** Takes the figures off the page at once, so that none is ever seen beside settings that it is not for. */
  function update() {
    show(hasMission() ? badge("idle", "Working it out…") : noVerdict());
    // Never reused: a button in there belongs to the fit that it was made for.
    warnings.replaceChildren();
    fill(warnings, warningList(onQuietRows));
    fill(error);
    recompute();
  }

  async function compute(asking) {
    try {
      const assessment = hasMission() && (await assess(asking));
      asking.throwIfAborted();
      report(null);
      if (assessment) show(verdictOn(assessment), assessment);
    } catch (problem) {
      if (asking.aborted) return;
      const isValid = BEYOND_ANALYSIS.includes(problem.code);
      const marked = report(isValid ? null : problem);
      show([
        badge("warn", "No figures"),
        isValid ? problem.message : marked.length > 0 && "Mend the marked fields.",
      ]);
      if (problem.code !== "unreachable") return;
      await pause(RETRY_MS, asking);
      if (!asking.aborted) recompute();
    }
  }

  return { summary: [verdict, error, warnings, figures.element], details: details.element, update };
}

/** A field that was left blank shows what was designed for it. */
function showDesigned(scope, config) {
  for (const input of scope.querySelectorAll("input:is([id$='].threshold'], [id$='].cycles'])")) {
    const [, index, name] = input.id.match(/(\d+)\]\.(\w+)/);
    const value = !input.value && config?.locations[index][name];
    input.placeholder = value ? number(value) : "designed";
  }
}
