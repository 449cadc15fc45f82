// A sensor that plays a log. The service replays the log first, and the readings that it took are played again.

import { analyse } from "../analysis.js";
import { changeOf, simulatedSensor } from "./sensors.js";

const MOST_DECISIONS = 10_000;

/** A replay lists only its last decisions, so that of a long log starts late enough to list them all. */
async function replayed(config, source, signal) {
  const request = { ...source, config: { ...config, on_alarm: "resume" }, max_decisions: MOST_DECISIONS };
  let report = await analyse("replay", request, signal);
  while (report.decisions_trimmed) {
    const { row } = report.decisions[MOST_DECISIONS / 10];
    report = await analyse("replay", { ...request, from_row: row }, signal);
  }
  return report;
}

/** It also has the log's `name`, the `firstRow` and latest `row` played, and the replay's `alarms`. */
export async function recordedSensor(config, { name, ...source }, signal) {
  const { decisions, alarms, from_row: firstRow } = await replayed(config, source, signal);
  const simulated = simulatedSensor();
  const sensor = { read, name, alarms, firstRow, row: firstRow };
  let next = 0;
  let missed = 0;

  function read(location, slot, isChanged) {
    // A vehicle that goes another way than the replay's gets the next reading that was taken where it is.
    const at = decisions.findIndex((each, index) => index >= next && each.location === location.id);
    if (at < 0) return undefined;
    const { seq, row, value } = decisions[at];
    // Each reading that the log missed uses up a seq.
    if (missed < seq - (decisions[at - 1]?.seq ?? 0) - 1) {
      missed += 1;
      return null;
    }
    [next, missed, sensor.row] = [at + 1, 0, row];
    return isChanged ? (withStep(value, location.model) ?? simulated.read(location, slot, true)) : value;
  }

  return sensor;
}

/** A step is added to the log's own noise. Other changes cannot be added, and give null. */
function withStep(value, model) {
  const [before, after] = [model.pre?.mean, changeOf(model)?.mean];
  if (!model.family.endsWith("gaussian") || String(before) === String(after)) return null;
  return Array.isArray(value)
    ? value.map((each, index) => each + after[index] - before[index])
    : value + after - before;
}
