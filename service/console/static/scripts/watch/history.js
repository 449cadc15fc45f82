// Finds what matters in a mission's stored decisions and alarms.

import { get, missionPath } from "../api.js";

export const MOST_DECISIONS = 1000;
const ALARMS_PER_PAGE = 100;

/** The decisions that led up to the mission's state, oldest first. */
export async function recentDecisions({ id, state }, signal) {
  // A long hold fills the history with readings that were not applied.
  const last = state.open_alarm?.seq ?? state.last_seq;
  let found = [];
  if (last === null) return found;
  // A client may number its readings sparsely, by the clock for one, so look further back until enough show.
  for (let span = MOST_DECISIONS; ; span *= Math.floor(MOST_DECISIONS / Math.max(found.length, 2))) {
    const after = Math.max(last - span, -1);
    const page = await get(`${missionPath(id)}/decisions?after=${after}&limit=${MOST_DECISIONS}`, signal);
    if ((page.next_after ?? last) < last) return found;
    found = page.decisions.filter(({ seq }) => seq <= last);
    if (after < 0 || page.trimmed || found.length > MOST_DECISIONS / 2) return found;
  }
}

/** The latest alarms, newest first, reaching back to one that waits for an acknowledgement if any does. */
export async function recentAlarms({ id, state }, signal) {
  const found = [];
  for (let end = state.alarms; end > 0; end -= ALARMS_PER_PAGE) {
    const after = Math.max(end - ALARMS_PER_PAGE, 0);
    const { alarms } = await get(`${missionPath(id)}/alarms?after=${after}&limit=${end - after}`, signal);
    found.push(...alarms.reverse());
    if (!state.unacknowledged_alarms || alarms.some((alarm) => !alarm.acknowledged)) break;
  }
  return found;
}

/** The stored decision with this `seq`, or null if it has been trimmed. */
export async function decisionAt({ id }, seq, signal) {
  const { decisions } = await get(`${missionPath(id)}/decisions?after=${seq - 1}&limit=1`, signal);
  return decisions[0]?.seq === seq ? decisions[0] : null;
}
