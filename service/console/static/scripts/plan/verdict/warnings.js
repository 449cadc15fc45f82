// The fit's reasons to doubt the mission. The one that matters most is in the open, and the rest are folded.

import { h } from "../../dom.js";
import { count, number } from "../../format.js";
import { button } from "../../parts.js";
import { currentFit, draft } from "../draft.js";
import { remark } from "../remarks.js";

// With one of these, the mission may keep every constraint and still be of no use.
const SERIOUS = ["change_in_baseline", "slow_detection", "baseline_alarms", "other_rate", "sentinel"];

export const isSerious = ({ code }) => SERIOUS.includes(code);

/** Editing the fitted models by hand does not answer them, so they stand then too. */
export function standingWarnings() {
  const warnings = (draft.log ? currentFit() : draft.fit?.report)?.warnings ?? [];
  return warnings.toSorted((first, second) => isSerious(second) - isSerious(first));
}

/** `onQuietRows([from_row, rows])` is to fit again on those. */
export function warningList(onQuietRows) {
  const [first, ...rest] = standingWarnings().map((warning) => {
    const rows = draft.log && warning.quiet_rows;
    if (!rows) return remark(warning);
    // The button is the mend.
    const text = `Fit again on rows ${number(rows[0], 9)} to ${number(rows[1] - 1, 9)}`;
    return remark(
      { ...warning, mend: "" },
      button(text, () => onQuietRows(rows)),
    );
  });
  return [
    first && !draft.log && h("p.hint", `From the fit to ${draft.fit.logName}, before any edit by hand:`),
    first,
    rest.length > 0 && h("details", h("summary", count(rest.length, "more warning")), rest),
  ];
}
