// Makes the plan's locations and models from a log of quiet readings.

import { byId, fill, h } from "../dom.js";
import { actionButton, card, errorLine } from "../parts.js";
import { analyse } from "./analysis.js";
import { draft } from "./draft.js";
import { FAMILY_NAMES } from "./families.js";
import { fieldsOf } from "./fields.js";
import { fileButton, readText } from "./files.js";
import { NAMES, NUMBER_OR_VECTOR, TEXT } from "./kinds.js";
import { actionReporter } from "./problems.js";

const DIRECTIONS = { "": "As its sign says", up: "Up", down: "Down", either: "Either way" };
const { log_likelihood_ratio: _, ...FITTED } = FAMILY_NAMES;

/** `scope` holds all fields that a refusal may name. `onFit(report, fileName)` gets each result. */
export function fitCard(scope, signal, onFit) {
  const settings = { allowance: true };
  const caption = h("span", "Drop quiet readings here");
  const error = errorLine();
  const report = actionReporter(scope, error);
  let log;

  async function fit() {
    const { encoding, ...request } = settings;
    const { min_arl, travel_slots, energy, on_alarm, slot_seconds } = draft.config;
    const file = log;
    const table = await readText(file, encoding);
    const body = { ...request, table, min_arl, travel_slots, energy, on_alarm, slot_seconds };
    onFit(await analyse("fit", body, signal), file.name);
  }

  function take(file) {
    log = file;
    fill(caption, h("strong", file.name));
    form.hidden = false;
    if (settings.shift === undefined) byId("shift").focus();
    else start.click();
  }

  const start = actionButton("Fit", fit, report, { class: "primary" });
  const form = h(
    "div.stack",
    { hidden: true },
    fitFields(fieldsOf(settings, () => {})),
    h("div", start),
    error,
  );
  form.addEventListener(
    "keydown",
    ({ key, target }) => key === "Enter" && target.matches("input") && start.click(),
  );
  const zone = h("div.drop", caption, fileButton("Choose a log", take));
  return { element: card("Fit to a log", zone, form), zone, take };
}

function fitFields({ input, select, checkbox }) {
  const option = (name, label, kind, placeholder = "found") =>
    input(`table_options.${name}`, label, { kind, placeholder });
  return [
    h(
      "div.fields.two",
      input("shift", "Smallest change", { kind: NUMBER_OR_VECTOR, hint: "In the sensor's unit" }),
      select("direction", "Direction", DIRECTIONS),
      input("rows", "Quiet rows", { placeholder: "all", hint: "From the first" }),
      option("columns", "Columns", NAMES),
    ),
    h(
      "details",
      h("summary", "More about the fit and the file"),
      h(
        "div.stack",
        checkbox("at_least", "Look for larger changes too"),
        checkbox("independent", "Treat readings as independent"),
        checkbox("allowance", "Raise thresholds to allow for a short log"),
        h(
          "div.fields.two",
          select("family", "Family", { "": "Found", ...FITTED }),
          option("missing", "Marks of a missed reading", NAMES, "the usual"),
          option("location_column", "Location column", TEXT),
          option("value_column", "Value column", TEXT),
          option("delimiter", "Delimiter", TEXT),
          option("decimal", "Decimal mark", TEXT),
          option("header_line", "Header line"),
          input("encoding", "Encoding", { kind: TEXT, placeholder: "found" }),
        ),
      ),
    ),
  ];
}
