// Opens a saved config.

import { analyse } from "./analysis.js";
import { readText } from "./files.js";

/** The config in `file`. The form can only show one of the right shape, so the service checks it first. */
export async function openConfig(file, signal) {
  try {
    const config = JSON.parse(await readText(file));
    await analyse("feasibility", { config }, signal).catch((problem) => {
      // A config that cannot be analysed, or is yet to be designed, is still a config.
      if (problem.status !== 422 || problem.errors) throw problem;
    });
    return config;
  } catch (error) {
    signal.throwIfAborted();
    throw new Error(`${file.name} could not be opened as a config. ${error.message}`);
  }
}
