// Plan: edit a mission, see what it achieves, and create it.

import { post } from "../api.js";
import { fill, h } from "../dom.js";
import { downloadConfig } from "../download.js";
import { actionButton, button, errorLine, reportTo } from "../parts.js";
import { paperScenario } from "../scenario.js";
import { openConfig } from "./config-file.js";
import { draft, saveDraft, withSettings } from "./draft.js";
import { fieldsOf } from "./fields.js";
import { acceptDrops, fileButton } from "./files.js";
import { fitCard } from "./fit.js";
import { fitReport } from "./fit-report.js";
import { planForm } from "./form.js";
import { TEXT } from "./kinds.js";
import { actionReporter } from "./problems.js";
import { planResults } from "./results.js";

// Creating a mission with blanks designs it first.
const CREATION_PATIENCE_MS = 600_000;

export function planView(signal) {
  const view = h("div.stack");
  const error = errorLine();
  const reportCreation = actionReporter(view, error);
  const fitted = h("div.fitted");
  const results = planResults(view, signal, applySettings);
  const form = planForm(edited);
  const fit = fitCard(view, signal, (report, fileName) => {
    replace(report.config, report.arl.allowance);
    fitted.append(fitReport(report, fileName));
  });

  function edited() {
    saveDraft();
    reportCreation(null);
    results.update();
  }

  function applySettings({ locations }) {
    // A chart may still show the locations of a moment ago.
    if (locations.length !== draft.config.locations.length) return;
    const settings = locations.map(({ threshold, cycles }) => ({ threshold, cycles }));
    draft.config = withSettings(draft.config, (index) => settings[index]);
    form.rebuild();
    edited();
  }

  function replace(config, allowance = 1) {
    Object.assign(draft, { config, allowance });
    fill(fitted);
    form.rebuild();
    edited();
  }

  async function create() {
    const body = { id: draft.id, config: draft.config };
    const { id } = await post("v1/missions", body, { signal, patience: CREATION_PATIENCE_MS });
    location.hash = `#/watch/${id}`;
  }

  const open = (file) => openConfig(file, signal).then(replace, reportTo(error));
  acceptDrops(fit.zone, (file) => (/\.json$/i.test(file.name) ? open(file) : fit.take(file)), signal);

  const tools = h(
    "div.tools",
    button("Reset", () => replace(paperScenario()), { title: "Back to the paper's scenario" }),
    fileButton("Open config", open),
    button("Download config", () => downloadConfig(draft.config, draft.id ?? "mission")),
    fieldsOf(draft, saveDraft).input("id", "Mission id", { kind: TEXT, placeholder: "optional" }),
    actionButton("Create mission", create, reportCreation, { class: "primary" }),
  );
  view.append(
    h("div.heading.planning", h("h1", "Plan"), tools),
    error,
    h(
      "div.plan",
      h("div.stack.editor", fit.element, form.element),
      h("div.stack.results", results.summary, fitted, results.details),
    ),
  );
  results.update();
  return view;
}
