// The verdict in one line.

import { batteryCosts } from "../../energy.js";
import { listed, percent, timeOrSlots } from "../../format.js";
import { badge } from "../../parts.js";
import { draft } from "../draft.js";
import { unusedSites } from "../placing.js";
import { isSerious, standingWarnings } from "./warnings.js";

// A tracked level can absorb a change, and the delay does not show how often it does.
const MOST_MISSED = 0.1;
// A fit calls a delay slow by the same measure. Models that were typed in or opened have had no fit.
const SLOW_SHARE_OF_RUN_LENGTH = 0.25;
const SLOW_SLOTS = 100;

export const missedShare = ({ locations }) => Math.max(...locations.map((each) => each.missed_share ?? 0));

const CAUSES = {
  arl: () => "false alarms come too often",
  energy: () => "the energy budget is exceeded",
  battery: ({ sorties }) =>
    sorties?.unreachable.length
      ? `the battery does not last to ${listed(sorties.unreachable)} and back`
      : "the battery does not last a round or the flight",
};

/** Why the worst delay makes the mission of little use, if it does. */
function slowness({ config, report, horizon }) {
  const { sorties, energy, locations } = report;
  const battery = sorties ? sorties.flight_seconds / config.slot_seconds : energy?.endurance_slots;
  const hasSwaps = sorties?.away_seconds != null && (horizon == null || horizon > battery);
  const delay = hasSwaps ? sorties.max_wadd : report.max_wadd;
  const takes = `${hasSwaps ? "With battery swaps, a" : "A"} change may take ${timeOrSlots(delay, config)} to find`;
  if (delay > (horizon ?? Number.POSITIVE_INFINITY)) return `${takes}, which is longer than the flight.`;
  if (delay > (battery ?? Number.POSITIVE_INFINITY))
    return `${takes}, which is longer than the battery lasts.`;
  const asked = Math.min(...locations.map((each) => each.min_arl ?? Number.POSITIVE_INFINITY));
  const isSlow = delay > Math.max(SLOW_SHARE_OF_RUN_LENGTH * asked, SLOW_SLOTS);
  return isSlow && `${takes}, which is long beside the time asked for between false alarms.`;
}

export function verdictOn(assessment) {
  const { config, report, isFlightUnchecked } = assessment;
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
  if (slowness(assessment)) return [badge("warn", "Doubtful"), slowness(assessment)];
  if (config.vehicle?.battery_wh && !batteryCosts(config)) {
    return [badge("warn", "Partly checked"), "To have the battery checked, give the watts in step 3."];
  }
  if (config.vehicle?.battery_wh && !report.sorties) {
    return [
      badge("warn", "Partly checked"),
      "To have the way home and swaps counted, give home and every position.",
    ];
  }
  if (isFlightUnchecked) return [badge("warn", "Partly checked"), "So long a flight could not be analysed."];
  if (report.locations.every((each) => each.min_arl == null)) {
    return [badge("warn", "No target"), "Say how seldom a false alarm may come."];
  }
  const unused = unusedSites().map(({ id }) => id);
  return [
    badge("good", "Feasible"),
    `Every constraint is kept${warnings.length ? ", but read on" : ""}.`,
    unused.length > 0 && ` Not patrolled: ${listed(unused)}.`,
  ];
}

/** While there is no mission to judge. */
export function noVerdict() {
  if (!draft.log) return [badge("idle", "No mission"), "Start with a log."];
  return draft.fit
    ? [badge("warn", "Out of date"), "The plan has changed since the fit."]
    : [badge("idle", "Not fitted"), "Say what to find, and press Fit."];
}
