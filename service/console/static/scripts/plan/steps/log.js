// Step 1: a log of quiet readings, drawn and explained before anything is fitted to it.

import { fill, h } from "../../dom.js";
import { duration } from "../../format.js";
import { debounced } from "../../pacing.js";
import { errorLine } from "../../parts.js";
import { draft } from "../draft.js";
import { DURATION, LAST_ROW, NAMES, ROW, TEXT } from "../form/kinds.js";
import { problemReporter } from "../form/problems.js";
import { chosenLog, inspection, inspectLog, openLog } from "../log.js";
import { remark } from "../remarks.js";
import { logChart } from "./log-chart.js";
import { columnList, question, summary } from "./log-report.js";
import { fileStep } from "./step.js";

const TYPING_PAUSE_MS = 250;

export function logStep({ scope, signal, fields, edited, reshape }) {
  const status = h("p.hint", { role: "status" });
  const error = errorLine();
  const report = problemReporter(scope, error);
  const [above, below] = [h("div.stack"), h("div.stack")];
  const chart = logChart((from_row, rows) => {
    Object.assign(draft.fitting, { from_row, rows });
    edited();
  });
  const rows = [
    fields.input("fitting.from_row", "First quiet row", { kind: ROW, placeholder: "0" }),
    fields.input("fitting.rows", "Last quiet row", { kind: LAST_ROW, placeholder: "the last" }),
  ];
  const slot = fields.input("config.slot_seconds", "Time between readings", {
    kind: DURATION,
    hint: "This is one slot",
  });
  const options = h("details", h("summary", "How to read the file"), optionFields(fields));
  const file = {
    invitation: "What the sensor read while all was quiet: a table, a workbook or a .tlog.",
    choose: "Choose a log",
    onFile: async (chosen) => reshape(await openLog(chosen)),
  };
  const parts = [status, error, above, chart.element, h("div.fields", rows, slot), below, options];
  const { element, name } = fileStep(1, "Log", file, parts);
  let shown;
  // Ticking a column takes the list away until the log is read again, and the focus must come back to it.
  let focusId;

  const inspectSoon = debounced(
    async (asking) => {
      if (!chosenLog() || inspection()) return;
      const change = await inspectLog(asking);
      if (!asking.aborted) reshape(change, document.activeElement === document.body ? focusId : undefined);
    },
    TYPING_PAUSE_MS,
    signal,
  );

  function readWith(more) {
    focusId = document.activeElement.id;
    draft.fitting.table_options = { ...draft.fitting.table_options, ...more };
    edited();
  }

  function explain({ report: found, problem } = {}) {
    report(problem);
    chart.draw(found);
    above.replaceChildren();
    fill(
      above,
      found && [summary(found), question(found, readWith), found.findings.map((each) => remark(each))],
    );
    below.replaceChildren(found ? columnList(found, readWith) : "");
  }

  return {
    element,
    show() {
      const { log, fitting } = draft;
      name(log?.name);
      if (shown !== inspection()) explain(inspection() ?? undefined);
      shown = inspection();
      chart.mark(fitting.from_row, fitting.rows);
      for (const field of rows) field.hidden = !log;
      options.hidden = !chosenLog();
      slot.hidden = !log && !draft.config.locations.length;
      slot.querySelector("input").placeholder = log?.slot_seconds
        ? `${duration(log.slot_seconds)}, by its clock`
        : "such as 5 s";
      fill(
        status,
        log && !shown && (chosenLog() ? "Reading…" : "Choose it again to see it or to fit again."),
      );
      inspectSoon();
    },
  };
}

function optionFields({ input }) {
  const option = (name, label, kind, placeholder = "found", hint = "") =>
    input(`fitting.table_options.${name}`, label, { kind, placeholder, hint });
  return h(
    "div.fields",
    option("columns", "Columns", NAMES, "found", "north=ch4 names a location"),
    option("where", "Only lines where", NAMES, "all", "Such as gas=CH4"),
    option("missing", "Marks of a missed reading", NAMES, "the usual", "Such as -9999"),
    option("location_column", "Location column", TEXT),
    option("value_column", "Value column", TEXT),
    option("sheet", "Sheet", TEXT),
    option("sensor", "Moving sensor's name", TEXT),
    option("radius", "At a site within, m", undefined, "5"),
    option("header_line", "Header line"),
    option("delimiter", "Delimiter", TEXT),
    option("decimal", "Decimal mark", TEXT),
    option("encoding", "Encoding", TEXT),
  );
}
