// The plan's log, and what the service finds in it. Both last until the page is reloaded.

import { analyse } from "../analysis.js";
import { readBase64 } from "../files.js";
import { pause } from "../pacing.js";
import { draft, startFromLog } from "./draft.js";
import { fileSites, takeLocations } from "./placing.js";

/** `{ stamp, base64 }` of the file that was chosen last. */
let content;
/** `{ asked, sites, report }`, or with `problem` in place of the report. */
let answer;

/** `{ name, base64, table_options }`, or null if the draft's log is not at hand. */
export function chosenLog() {
  if (!draft.log || content?.stamp !== draft.log.stamp) return null;
  return { name: draft.log.name, base64: content.base64, table_options: draft.fitting.table_options };
}

/** Gives the change to make to the draft. */
export async function openLog(file) {
  const base64 = await readBase64(file);
  return () => {
    startFromLog(file);
    content = { stamp: draft.log.stamp, base64 };
  };
}

const asked = () => JSON.stringify([draft.log.stamp, draft.fitting.table_options]);
const sites = () => JSON.stringify(fileSites());

/** `{ report }` or `{ problem }` for the log as it is now to be read; null while that is not known. */
export function inspection() {
  if (!chosenLog() || answer?.asked !== asked()) return null;
  // Sites say how to read a log only if it has positions.
  const needsSites = answer.report?.columns.some(({ role }) => role === "position");
  return needsSites && answer.sites !== sites() ? null : answer;
}

export async function untilInspected(signal) {
  while (chosenLog() && !inspection() && !signal.aborted) await pause(100, signal);
  signal.throwIfAborted();
}

/** Gives the change to make to the draft: the log's locations and its rate. */
export async function inspectLog(signal) {
  const { name: _, ...source } = chosenLog();
  const question = { asked: asked(), sites: sites() };
  const found = await analyse("inspect", { ...source, sites: fileSites() }, signal).then(
    (report) => ({ report }),
    (problem) => ({ problem }),
  );
  return () => {
    answer = { ...question, ...found };
    if (!found.report || found.report.question) return;
    draft.log.slot_seconds = found.report.slot_seconds;
    takeLocations([...new Set(found.report.series.map(({ id }) => id))]);
  };
}

/** The log's part of a fit's request. A fit names its locations, which would pass over an open question. */
export function logSource() {
  if (!chosenLog()) {
    throw new Error(`Choose ${draft.log.name} again in step 1: a reload does not keep files.`);
  }
  if (inspection().report?.question !== null) throw new Error("Say in step 1 how the log is to be read.");
  const { name: _, ...source } = chosenLog();
  return source;
}
