// The questions that Plan asks about the draft.

import { analyse } from "../../analysis.js";
import { currentFit, draft, isByHand } from "../draft.js";
import { draftConfig, flightSlots } from "../requests.js";
import { isComplete, undesigned } from "../settings.js";

/** A fit makes false alarms rarer than asked, because its models are estimates. Designs keep that margin. */
async function design(config, signal) {
  const factor = draft.margin?.isKept ? draft.margin.factor : 1;
  const stricter = (part) => ({ ...part, min_arl: part.min_arl && part.min_arl * factor });
  const strict = { ...stricter(config), locations: config.locations.map(stricter) };
  const { config: designed, feasibility: report } = await analyse("design", { config: strict }, signal);
  const locations = designed.locations.map((each, index) => ({
    ...each,
    min_arl: config.locations[index].min_arl,
  }));
  return { config: { ...designed, min_arl: config.min_arl, locations }, report };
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
