// Plan: from a log, sites and a vehicle to a verdict, and on to a mission.

import { byId, fill, h } from "../dom.js";
import { fileButton, stayOnDrops } from "../files.js";
import { button, errorLine, reportTo } from "../parts.js";
import { applySettings, designActions, missionActions } from "./actions.js";
import { draft, saveDraft, startFromExample, startOver } from "./draft.js";
import { explorer } from "./explore/explorer.js";
import { fieldsOf, refreshFields } from "./form/fields.js";
import { openConfig } from "./opening.js";
import { goalFields } from "./steps/goals.js";
import { logStep } from "./steps/log.js";
import { modelsStep } from "./steps/models.js";
import { sitesStep } from "./steps/sites.js";
import { stepCard } from "./steps/step.js";
import { vehicleStep } from "./steps/vehicle.js";
import { planResults } from "./verdict/results.js";

export function planView(signal) {
  const scope = h("div.stack");
  const error = errorLine();
  const fields = fieldsOf(draft, edited);
  const context = { scope, signal, fields, idFields: fieldsOf(draft, saveDraft), edited, reshape };
  const inputs = [logStep, modelsStep, sitesStep, vehicleStep].map((step) => step(context));
  const [goals, design, mission] = [goalFields, designActions, missionActions].map((part) => part(context));
  const parts = [...inputs, goals, design, mission];
  const charts = explorer(signal, (config) => reshape(() => applySettings(config)));
  const results = planResults(context, fitAgainOn, [charts]);

  function edited() {
    saveDraft();
    fill(error);
    refreshFields(scope);
    for (const part of parts) part.show?.();
    results.update();
  }

  /** Makes a change after which some fields must be built anew. The focus stays, or goes to `focusId`. */
  function reshape(change, focusId = document.activeElement?.id) {
    change();
    saveDraft();
    for (const part of parts) part.rebuild?.();
    edited();
    byId(focusId)?.focus();
  }

  function fitAgainOn([from_row, rows]) {
    Object.assign(draft.fitting, { from_row, rows });
    edited();
    design.fit();
  }

  const tools = h(
    "div.tools",
    button("Start over", () => reshape(startOver)),
    button("The paper's example", () => reshape(startFromExample)),
    fileButton("Open config", (file) => openConfig(file, signal).then(reshape, reportTo(error))),
  );
  goals.element.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches("input")) design.fit();
  });
  const verdict = stepCard(4, "Verdict", goals.element, design.element, results.summary, mission.element);
  // The style sheet needs its height to keep its end within reach on a low screen.
  const resizes = new ResizeObserver(() =>
    verdict.style.setProperty("--height", `${verdict.offsetHeight}px`),
  );
  resizes.observe(verdict);
  signal.addEventListener("abort", () => resizes.disconnect());
  scope.append(
    h("div.heading", h("h1", "Plan"), tools),
    error,
    h(
      "div.plan",
      h(
        "div.stack",
        inputs.map(({ element }) => element),
      ),
      verdict,
    ),
    results.details,
    charts.element,
  );
  stayOnDrops(signal);
  reshape(() => {});
  return scope;
}
