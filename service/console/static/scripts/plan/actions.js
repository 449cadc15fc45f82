// What the buttons of step 4 do: make the mission, and then use it.

import { analyse } from "../analysis.js";
import { CREATION_PATIENCE_MS, post } from "../api.js";
import { fill, h } from "../dom.js";
import { downloadConfig } from "../download.js";
import { number } from "../format.js";
import { actionButton, button, errorLine } from "../parts.js";
import { rehearse } from "../try/view.js";
import { currentFit, draft, fitInputs, isByHand, takeOverFit } from "./draft.js";
import { TEXT } from "./form/kinds.js";
import { actionReporter } from "./form/problems.js";
import { chosenLog, logSource, untilInspected } from "./log.js";
import { fitSettings } from "./requests.js";
import { withSettings } from "./settings.js";
import { bestDesign, hasMission, missionConfig } from "./verdict/assess.js";

const NOTABLE_MARGIN = 1.03;

/** Takes over the thresholds and cycles of another config of the same locations. */
export function applySettings({ locations }) {
  draft.config = withSettings(draft.config, (index) => {
    const { threshold, cycles } = locations[index];
    return { threshold, cycles };
  });
}

/** The buttons that choose thresholds and cycles. `fit()` presses Fit. */
export function designActions({ scope, signal, fields, edited, reshape }) {
  const error = errorLine();
  const report = actionReporter(scope, error);
  let untilEdit = new AbortController();
  let inputs;
  // An answer to a plan that has changed since is of no use.
  const whileUnedited = () => AbortSignal.any([signal, untilEdit.signal]);

  async function fit() {
    await untilInspected(signal);
    const request = { ...fitSettings(), ...logSource() };
    const fitted = await analyse("fit", request, whileUnedited());
    draft.fit = { inputs, logName: draft.log.name, report: fitted };
    edited();
  }

  async function applyBest() {
    const { config } = await bestDesign(whileUnedited());
    reshape(() => applySettings(config));
  }

  const fitting = actionButton("Fit", fit, report);
  const byHand = button("Edit by hand", () => reshape(takeOverFit, "config.locations[0].threshold"));
  const best = actionButton("Apply best design", applyBest, report);
  const marginText = h("span");
  const margin = fields.checkbox("margin.isKept", marginText);
  return {
    element: [h("div.row", fitting, byHand, best), margin, error],
    fit: () => draft.log && fitting.click(),
    show() {
      if (inputs !== fitInputs()) {
        inputs = fitInputs();
        untilEdit.abort();
        untilEdit = new AbortController();
        report(null);
      }
      fitting.hidden = !draft.log;
      fitting.classList.toggle("primary", !currentFit());
      byHand.hidden = !currentFit();
      best.hidden = !isByHand();
      const factor = draft.margin?.factor ?? 1;
      margin.hidden = factor < NOTABLE_MARGIN;
      fill(
        marginText,
        `Design for false alarms ${number(factor, 3)} times rarer than asked, as this mission had them. `,
        "A fit adds such a margin for a short log.",
      );
    },
  };
}

/** The buttons that take the mission away: to a rehearsal, a file or the service. */
export function missionActions({ scope, signal, idFields }) {
  const error = errorLine();
  const report = actionReporter(scope, error);
  const using = (text, work, attributes) =>
    actionButton(text, async () => work(await missionConfig(signal)), report, attributes);

  async function create(config) {
    const { id } = await post(
      "v1/missions",
      { id: draft.id, config },
      { signal, patience: CREATION_PATIENCE_MS },
    );
    location.hash = `#/watch/${id}`;
  }

  const element = h(
    "div.stack",
    h(
      "div.fields.two",
      idFields.input("id", "Mission id", { kind: TEXT, placeholder: "optional" }),
      using("Create mission", create, { class: "primary beside-field" }),
      using("Rehearse", (config) => rehearse({ config, log: chosenLog() })),
      using("Download config", (config) => downloadConfig(config, draft.id ?? "mission")),
    ),
    error,
  );
  return {
    element,
    show() {
      report(null);
      element.hidden = !hasMission();
    },
  };
}
