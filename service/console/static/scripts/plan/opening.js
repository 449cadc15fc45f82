// Opens the files that a plan is made of. Each gives the change to make to the draft, or throws.

import { analyse } from "../analysis.js";
import { readBase64, readText } from "../files.js";
import { paperScenario } from "../scenario.js";
import { draft, startOver } from "./draft.js";
import { takeSiteFile } from "./placing.js";

const opener = (kind, open) => async (file, signal) => {
  try {
    return await open(file, signal);
  } catch (error) {
    signal.throwIfAborted();
    throw new Error(`${file.name} could not be opened as ${kind}. ${error.message}`);
  }
};

/** The form can only show what has the right shape, so the service checks it first. */
const checkShape = (config, signal) =>
  analyse("feasibility", { config }, signal).catch((problem) => {
    // A config that cannot be analysed, or is yet to be designed, is still a config.
    if (problem.status !== 422 || problem.errors) throw problem;
  });

export const openConfig = opener("a config", async (file, signal) => {
  const config = JSON.parse(await readText(file));
  await checkShape(config, signal);
  return () => startOver({ config });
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
