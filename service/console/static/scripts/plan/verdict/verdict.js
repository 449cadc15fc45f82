// The verdict in one line.

import { listed, percent } from "../../format.js";
import { badge } from "../../parts.js";
import { draft } from "../draft.js";
import { isSerious, standingWarnings } from "./warnings.js";

// A tracked level can absorb a change, and the delay does not show how often it does.
const MOST_MISSED = 0.1;

export const missedShare = ({ locations }) => Math.max(...locations.map((each) => each.missed_share ?? 0));

const CAUSES = {
  arl: () => "false alarms come too often",
  energy: () => "the energy budget is exceeded",
  battery: ({ sorties }) =>
    sorties?.unreachable.length
      ? `the battery does not last to ${listed(sorties.unreachable)} and back`
      : "the battery does not last the flight",
};

export function verdictOn({ report, isFlightUnchecked }) {
  const warnings = standingWarnings();
  if (!report.feasible) {
    const causes = report.violated.map((constraint) => CAUSES[constraint](report));
    return [badge("bad", "Not feasible"), `As set, ${causes.join(" and ")}.`];
  }
  if (warnings.some(isSerious)) return [badge("warn", "Doubtful"), "Do not rely on it before you mend this."];
  if (missedShare(report) > MOST_MISSED) {
    const share = percent(missedShare(report));
    return [badge("warn", "Doubtful"), `Of the changes that you look for, ${share} never raise an alarm.`];
  }
  if (isFlightUnchecked) return [badge("warn", "Partly checked"), "So long a flight could not be analysed."];
  if (report.locations.every((each) => each.min_arl == null)) {
    return [badge("warn", "No target"), "Say how seldom a false alarm may come."];
  }
  return [badge("good", "Feasible"), `Every constraint is kept${warnings.length ? ", but read on" : ""}.`];
}

/** While there is no mission to judge. */
export function noVerdict() {
  if (!draft.log) return [badge("idle", "No mission"), "Start with a log."];
  return draft.fit
    ? [badge("warn", "Out of date"), "The plan has changed since the fit."]
    : [badge("idle", "Not fitted"), "Say what to find, and press Fit."];
}
