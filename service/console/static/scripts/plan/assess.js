// The questions that Plan asks about a draft.

import { analyse } from "./analysis.js";
import { isComplete, undesigned, withSettings } from "./draft.js";

/** The draft's config with any blanks designed, and what it achieves. */
export async function assess({ config: given, horizon_slots: horizon }, signal) {
  const config = isComplete(given) ? given : (await analyse("design", { config: given }, signal)).config;
  const report = await analyse("feasibility", { config, horizon_slots: horizon }, signal).catch((problem) => {
    // The other figures do not need the chance per flight, which is the costly one.
    if (horizon == null || !["too_much_work", "not_analysable"].includes(problem.code)) throw problem;
    return analyse("feasibility", { config }, signal);
  });
  return { config, report, horizon };
}

/** The thresholds and cycles with the least delay, in the draft's config, and what they achieve. */
export async function bestDesign({ config, allowance }, signal) {
  if (!config.min_arl && !config.locations.some((location) => location.min_arl)) {
    throw new Error("Give a least run length to have the best design found.");
  }
  const goal = { ...undesigned(config), min_arl: config.min_arl && config.min_arl * allowance };
  const designed = await analyse("design", { config: goal }, signal);
  const settings = designed.config.locations.map(({ threshold, cycles }) => ({ threshold, cycles }));
  return {
    config: withSettings(config, (index) => settings[index]),
    report: designed.feasibility,
    allowance,
  };
}
