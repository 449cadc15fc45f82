// Keeps the list of all missions current, whichever view is shown.

import { get } from "../api.js";
import { pause } from "../pacing.js";
import { reportLink } from "./link.js";

const LEAST_REST_MS = 1500;
const MOST_REST_MS = 15_000;
const changes = new EventTarget();
let rest = new AbortController();

export const fleet = { missions: [], unreadable: [], isKnown: false };

export const onFleetChange = (listener, signal) => changes.addEventListener("change", listener, { signal });

/** Lists again without waiting, after something that this page changed. */
export const refreshFleet = () => rest.abort();

/** Resolves after the first attempt, and carries on for as long as the page lives. */
export function startFleet() {
  const first = list();
  first.then(async () => {
    for (let cost = 0; ; ) {
      // A long list is asked for less often, so that watching does not slow the deciding.
      await pause(Math.min(Math.max(LEAST_REST_MS, 5 * cost), MOST_REST_MS), rest.signal);
      rest = new AbortController();
      cost = await list();
    }
  });
  return first;
}

/** Returns how many milliseconds a listing took, or 0 if it failed. */
async function list() {
  const start = performance.now();
  const found = { missions: [], unreadable: [], isKnown: true };
  try {
    for (let after = ""; after != null; ) {
      const page = await get(`v1/missions?limit=500&after=${encodeURIComponent(after)}`);
      found.missions.push(...page.missions);
      found.unreadable.push(...page.unreadable);
      after = page.next_after;
    }
  } catch (problem) {
    reportLink("fleet", problem);
    return 0;
  }
  Object.assign(fleet, found);
  reportLink("fleet", null);
  changes.dispatchEvent(new Event("change"));
  return Math.min(performance.now() - start, found.missions.length * 2);
}
