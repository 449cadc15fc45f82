// Opens the files that a plan is made of. Each gives the change to make to the draft, or throws.

import { analyse } from "../analysis.js";
import { readBase64, readText } from "../files.js";
import { paperScenario } from "../scenario.js";
import { draft, startOver } from "./draft.js";
import { takeSiteFile } from "./placing.js";
import { isComplete } from "./settings.js";

const opener = (kind, open) => async (file, signal) => {
  try {
    return await open(file, signal);
  } catch (error) {
    signal.throwIfAborted();
    throw new Error(`${file.name} could not be opened as ${kind}. ${error.message}`);
  }
};

/** The form can only show what has the right shape, so the service checks it first. Gives any figures. */
const checkShape = (config, signal) =>
  analyse("feasibility", { config }, signal).catch((problem) => {
    // A config that cannot be analysed, or is yet to be designed, is still a config.
    if (problem.status !== 422 || problem.errors) throw problem;
  });

/** A config does not say whether a fit raised its thresholds for a short log, but its figures show the margin. */
function marginOf(config, report) {
  const targets = report?.locations.filter(({ min_arl }) => min_arl) ?? [];
  if (!targets.length || !isComplete(config)) return null;
  const factor = Math.min(...targets.map(({ arl, min_arl }) => arl / min_arl));
  // Round thresholds were chosen by a person, and their margin is an accident.
  const isRound = config.locations.every(({ threshold }) => threshold === Number(threshold.toFixed(2)));
  return factor > 1 ? { factor, isKept: !isRound } : null;
}

export const openConfig = opener("a config", async (file, signal) => {
  const config = JSON.parse(await readText(file));
  const margin = marginOf(config, await checkShape(config, signal));
  return () => startOver({ config, margin });
});

export const openVehicle = opener("a vehicle", async (file, signal) => {
  const vehicle = JSON.parse(await readText(file));
  await checkShape({ ...paperScenario(), slot_seconds: 1, vehicle: vehicle ?? {} }, signal);
  const home = vehicle.home ?? draft.siteFile?.home ?? undefined;
  return () => Object.assign(draft.config, { vehicle: structuredClone({ ...vehicle, home }) });
});

export const openSites = opener("sites", async (file, signal) => {
  const found = await analyse("sites", { base64: await readBase64(file) }, signal);
  return () => takeSiteFile({ ...found, name: file.name });
});
