// Finds what matters in a mission's stored decisions and alarms.

import { get, missionPath } from "../api.js";

export const MOST_DECISIONS = 1000;
const MOST_ALARMS = 1000;
const MOST_OPENING_PAGES = 10;
// The statistic of a tracked location while its level is being learnt.
const UNDECIDED = 1e-9;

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

/** The first decisions, up to those at which each tracked location had learnt its level. */
export async function openingDecisions({ id, config }, signal) {
  const learning = new Set(config.locations.filter(({ model }) => model.tracking).map((each) => each.id));
  const found = [];
  for (let pages = 0, after = -1; learning.size && after !== null && pages < MOST_OPENING_PAGES; pages += 1) {
    const page = await get(`${missionPath(id)}/decisions?after=${after}&limit=${MOST_DECISIONS}`, signal);
    for (const { location, applied, statistic } of page.decisions) {
      if (applied && statistic !== UNDECIDED) learning.delete(location);
    }
    found.push(...page.decisions);
    after = page.trimmed ? null : page.next_after;
  }
  return found;
}

/**
 * The latest alarms, newest first, reaching back to one that waits for an acknowledgement if any does.
 * Those of the `known` ones that can no longer change are not asked for again.
 */
export async function recentAlarms({ id, state }, known, signal) {
  const settled = known.slice(known.findLastIndex((alarm) => !alarm.acknowledged) + 1);
  const found = [];
  const isEnough = () =>
    found.length >= MOST_ALARMS &&
    (!state.unacknowledged_alarms || found.some((alarm) => !alarm.acknowledged));
  for (let end = state.alarms; end > 0 && !isEnough(); ) {
    const lastSettled = settled[0]?.id ?? 0;
    if (end === lastSettled) {
      found.push(...settled.splice(0).slice(0, MOST_ALARMS));
      end = found.at(-1).id - 1;
      continue;
    }
    const after = Math.max(end - MOST_ALARMS, lastSettled < end ? lastSettled : 0);
    const { alarms } = await get(`${missionPath(id)}/alarms?after=${after}&limit=${end - after}`, signal);
    // Damaged alarms are missing from a page, so its length does not say how far it reaches.
    found.push(...alarms.filter((alarm) => alarm.id <= end).reverse());
    end = after;
  }
  const oldestWaiting = found.findLastIndex((alarm) => !alarm.acknowledged);
  return found.slice(0, Math.max(MOST_ALARMS, oldestWaiting + 1));
}

/** The stored decision with this `seq`, or null if it has been trimmed. */
export async function decisionAt({ id }, seq, signal) {
  const { decisions } = await get(`${missionPath(id)}/decisions?after=${seq - 1}&limit=1`, signal);
  return decisions[0]?.seq === seq ? decisions[0] : null;
}
