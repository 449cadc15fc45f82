// The questions that Plan asks about the draft.

import { analyse } from "../../analysis.js";
import { currentFit, draft, isByHand } from "../draft.js";
import { draftConfig, flightSlots } from "../requests.js";
import { isComplete, undesigned } from "../settings.js";

/** The factor on `min_arl` that a fit kept in hand, because its models are estimates. Designs keep it too. */
export function allowance() {
  const outlook = draft.fit?.report.arl;
  return outlook ? Math.max(outlook.allowance, outlook.designed / outlook.asked) : 1;
}

async function design(config, signal) {
  const strict = { ...config, min_arl: config.min_arl && config.min_arl * allowance() };
  const designed = await analyse("design", { config: strict }, signal);
  return { config: { ...designed.config, min_arl: config.min_arl }, report: designed.feasibility };
}

export const hasMission = () => isByHand() || Boolean(currentFit());

/** The config that would fly: the fit's as it came, or the draft's with its blanks designed. */
export async function missionConfig(signal) {
  if (!hasMission()) throw new Error("There is no mission yet. Fit one first.");
  if (draft.log) return currentFit().config;
  const config = draftConfig();
  return isComplete(config) ? config : (await design(config, signal)).config;
}

/** The mission's config and what it achieves. */
export async function assess(signal) {
  const [horizon, fitted] = [flightSlots(), currentFit()?.feasibility];
  const config = await missionConfig(signal);
  const withoutFlight = async () => fitted ?? analyse("feasibility", { config }, signal);
  if (horizon == null) return { config, report: await withoutFlight() };
  const report = await analyse("feasibility", { config, horizon_slots: horizon }, signal).catch((problem) => {
    // The other figures do not need the chance per flight, which is the costly one.
    if (!["too_much_work", "not_analysable"].includes(problem.code)) throw problem;
    return null;
  });
  return { config, horizon, report: report ?? (await withoutFlight()), isFlightUnchecked: !report };
}

/** The thresholds and cycles with the least delay, in the draft's config, and what they achieve. */
export async function bestDesign(signal) {
  const config = draftConfig();
  if (!config.min_arl && !config.locations.some((location) => location.min_arl)) {
    throw new Error("Say how seldom a false alarm may come, to have the best design found.");
  }
  return design(undesigned(config), signal);
}
